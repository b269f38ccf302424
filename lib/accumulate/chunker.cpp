#include "accumulate/chunker.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <utility>

#include "accumulate/kernel_choice.h"
#include "accumulate/kernels/chunk.h"

namespace vernier {

Chunker::Chunker(std::size_t sensors, SampleFormat format)
    : sums_(sensors, format),
      snapshot_bytes_(sensors * sample_bytes(format)),
      chunk_bytes_(kernels::chunk_snapshots(format) * snapshot_bytes_),
      waiting_(kernels::readable_bytes(sensors, format)) {
  kernel_choice();
}

Chunker::State Chunker::state() const {
  return {sums_, {waiting_.data(), waiting_.data() + waiting_bytes_}};
}

void Chunker::restore(State state) {
  sums_ = std::move(state.sums);
  add(state.waiting);
}

void Chunker::add(std::span<const std::byte> samples, std::size_t spare_bytes) {
  std::optional<kernels::Workspace> workspace;
  while (!samples.empty()) {
    const std::byte* chunk = samples.data();
    const bool lies_whole = waiting_bytes_ == 0 && samples.size() >= chunk_bytes_ &&
                            samples.size() + spare_bytes >= waiting_.size();
    const std::size_t taken = std::min(chunk_bytes_ - waiting_bytes_, samples.size());
    samples = samples.subspan(taken);
    if (!lies_whole) {
      std::memcpy(waiting_.data() + waiting_bytes_, chunk, taken);
      waiting_bytes_ += taken;
      if (waiting_bytes_ < chunk_bytes_) return;
      waiting_bytes_ = 0;
      chunk = waiting_.data();
    }
    if (!workspace) workspace.emplace(sums_.channels.size(), sums_.format);
    kernels::add_chunk(chunk, chunk_bytes_ / snapshot_bytes_, *workspace, parallel_for_, sums_);
  }
}

void Chunker::add(WindowSums sums) {
  sums.format = sums_.format;
  sums_ = take() += sums;
}

WindowSums Chunker::sums() const {
  WindowSums all = sums_;
  add_waiting_to(all);
  return all;
}

WindowSums Chunker::take() {
  add_waiting_to(sums_);
  waiting_bytes_ = 0;
  return std::exchange(sums_, WindowSums(sums_.channels.size(), sums_.format));
}

void Chunker::add_waiting_to(WindowSums& sums) const {
  if (waiting_bytes_ == 0) return;
  kernels::add_chunk(waiting_.data(), waiting_bytes_ / snapshot_bytes_,
                     kernels::Workspace(sums.channels.size(), sums.format), parallel_for_, sums);
}

std::size_t Chunker::memory_bytes(std::size_t sensors, SampleFormat format) {
  return sums_bytes(sensors) + kernels::readable_bytes(sensors, format);
}

double rounding_of(SampleFormat format) {
  return format == SampleFormat::kCf32 || format == SampleFormat::kRf32 ? 1e-6 : 1e-13;
}

std::size_t sums_bytes(std::size_t sensors) {
  return sizeof(WindowSums) + sensors * sizeof(ChannelSums) +
         sensors * (sensors + 1) / 2 * sizeof(std::complex<double>);
}

}  // namespace vernier
