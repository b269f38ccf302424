#include "accumulate/check.h"
#include "accumulate/chunker.h"
#include "vernier/sums.h"

namespace vernier {

struct Accumulator::State {
  std::size_t sensors;
  SampleFormat format;
  Chunker chunker{sensors, format};
  std::uint64_t count = 0;
};

Accumulator::Accumulator(std::size_t sensors, SampleFormat format)
    : state_(std::make_unique<State>(State{.sensors = sensors, .format = format})) {}

Accumulator::Accumulator(Accumulator&& other) noexcept = default;
Accumulator& Accumulator::operator=(Accumulator&& other) noexcept = default;
Accumulator::~Accumulator() = default;

void Accumulator::add(std::span<const std::byte> samples) {
  const std::size_t count = count_snapshots(samples, state_->sensors, state_->format);
  check_values(samples, state_->sensors, state_->format, state_->count);
  state_->chunker.add(samples);
  state_->count += count;
}

WindowSums Accumulator::sums() const { return state_->chunker.sums(); }

}  // namespace vernier
