#include "capture/series.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

constexpr std::size_t kSamplesPerRead = 1U << 16U;

class Series : public Capture {
 public:
  Series(std::unique_ptr<Capture> inner, std::string name, std::vector<std::uint32_t> marks,
         std::uint32_t stride)
      : inner_(std::move(inner)),
        name_(std::move(name)),
        marks_(std::move(marks)),
        stride_(stride),
        span_(std::ranges::max(marks_) + 1) {
    const CaptureInfo& own = inner_->info();
    info_ = {own.format,           marks_.size(), {},      own.sample_rate,
             own.center_frequency, own.time_ns,   own.kind};
    if (own.snapshots) info_.snapshots = snapshots_in(*own.snapshots);
  }

  std::span<const std::byte> read(std::size_t most) override {
    while (snapshots_in(end_) <= next_) {
      if (!read_more()) return {};
    }
    const std::size_t count = std::min<std::uint64_t>(snapshots_in(end_) - next_, most);
    const std::size_t bytes = sample_bytes(info_.format);
    snapshots_.resize(count * info_.snapshot_bytes());
    std::byte* out = snapshots_.data();
    for (std::size_t i = 0; i < count; ++i, ++next_) {
      const std::byte* start =
          &*(held_.end() - static_cast<std::ptrdiff_t>((end_ - next_ * stride_) * bytes));
      for (const std::uint32_t mark : marks_)
        std::memcpy(std::exchange(out, out + bytes), start + mark * bytes, bytes);
    }
    return snapshots_;
  }

 private:
  std::uint64_t snapshots_in(std::uint64_t samples) const {
    return samples < span_ ? 0 : (samples - span_) / stride_ + 1;
  }

  // No snapshot reaches across samples that are missing.
  bool read_more() {
    const auto samples = inner_->read(kSamplesPerRead);
    for (std::string& warning : inner_->take_warnings()) warn(std::move(warning));
    if (samples.empty() && snapshots_.empty()) {
      refuse(
          "{}: has no run of {} samples, which the ruler spans. Use a longer series, or a shorter "
          "ruler.",
          name_, grouped(span_));
    }
    const std::uint64_t lost = inner_->take_gap();
    if (lost + inner_->take_pause() != 0) {
      end_ += lost;
      const std::uint64_t first = std::max((end_ + stride_ - 1) / stride_, next_);
      skip(first - next_);
      next_ = first;
    }
    if (const std::int64_t time_ns = inner_->take_time()) stamp(time_ns);
    const std::size_t bytes = sample_bytes(info_.format);
    const std::size_t needed = (end_ - std::min(next_ * stride_, end_)) * bytes;
    if (held_.size() >= 2 * needed)
      held_.erase(held_.begin(), held_.end() - static_cast<std::ptrdiff_t>(needed));
    held_.insert(held_.end(), samples.begin(), samples.end());
    end_ += samples.size() / bytes;
    return !samples.empty();
  }

  std::unique_ptr<Capture> inner_;
  std::string name_;
  std::vector<std::uint32_t> marks_;
  std::uint64_t stride_;
  std::uint64_t span_;
  std::uint64_t next_ = 0;       // snapshot
  std::uint64_t end_ = 0;        // the index after the last sample that is held
  std::vector<std::byte> held_;  // at least those from the next snapshot's start
  std::vector<std::byte> snapshots_;
};

}  // namespace

std::unique_ptr<Capture> cut_series(std::unique_ptr<Capture> series, std::string name,
                                    std::vector<std::uint32_t> marks, std::uint32_t stride) {
  return std::make_unique<Series>(std::move(series), std::move(name), std::move(marks), stride);
}

}  // namespace vernier
