#include "clients/cli/front_end.h"

#include <complex>
#include <cstring>
#include <thread>
#include <utility>

#include "capture/packed.h"
#include "clients/cli/kraken/tuner.h"
#include "clients/cli/terminal.h"
#include "fail.h"

namespace vernier::cli {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Sample = std::complex<float>;

// A unit that sends nothing usable for this many times --tune-timeout is worth a warning.
constexpr int kTimeoutsToCalibrate = 2;

// Interleaves the chosen channels, each less its mean over the frame. That notch is a few hertz
// wide for Heimdall and about 150 for the suite, where the filter bank's would take a whole bin.
// `at` gives the frame's sample of an index.
template <class Reader>
void interleave_without_dc(const Reader& at, std::size_t count,
                           const std::vector<std::size_t>& chosen, std::vector<Sample>& snapshots) {
  std::vector<Sample> means;
  means.reserve(chosen.size());
  for (const std::size_t channel : chosen) {
    std::complex<double> sum;
    for (std::size_t t = 0; t < count; ++t) sum += at(channel * count + t);
    means.emplace_back(sum / static_cast<double>(count));
  }
  snapshots.resize(count * chosen.size());
  for (std::size_t t = 0; t < count; ++t) {
    for (std::size_t i = 0; i < chosen.size(); ++i)
      snapshots[t * chosen.size() + i] = at(chosen[i] * count + t) - means[i];
  }
}

void convert(const UnitFrame& frame, const std::vector<std::size_t>& chosen,
             std::vector<Sample>& snapshots) {
  const std::byte* stored = frame.samples.data();
  const std::size_t count = frame.samples.size() / frame.info.snapshot_bytes();
  const auto from_floats = [stored](std::size_t index) {
    Sample sample;
    std::memcpy(&sample, stored + index * sizeof sample, sizeof sample);
    return sample;
  };
  // Their zero goes with the mean.
  const auto from_bytes = [stored](std::size_t index) {
    return Sample(std::to_integer<int>(stored[2 * index]),
                  std::to_integer<int>(stored[2 * index + 1])) *
           (1 / 127.5F);
  };
  if (frame.info.format == SampleFormat::kCf32) {
    interleave_without_dc(from_floats, count, chosen, snapshots);
  } else {
    interleave_without_dc(from_bytes, count, chosen, snapshots);
  }
}

class KrakenFrontEnd : public FrontEnd {
 public:
  KrakenFrontEnd(const KrakenOptions& options, InputOptions input)
      : name_(options.name()),
        input_(std::move(input)),
        calibration_time_(kTimeoutsToCalibrate * options.timeout),
        unit_(options.heimdall ? make_heimdall(options) : make_suite(options)),
        tuner_(*unit_, options) {}

  std::optional<Delivery> next() override {
    const std::optional<UnitFrame> frame = read();
    if (!frame) return std::nullopt;
    watch_health(*frame);
    gap_ += frame->gap;
    if (!tuner_.admits(*frame)) return std::nullopt;

    const auto chosen = choose_channels(name_, frame->info.channels, input_);
    convert(*frame, chosen, snapshots_);
    Delivery delivery{frame->info, std::as_bytes(std::span(snapshots_)), std::exchange(gap_, 0),
                      frame->stamped};
    delivery.info.format = SampleFormat::kCf32;
    delivery.info.channels = chosen.size();
    return delivery;
  }

 private:
  std::optional<UnitFrame> read() {
    try {
      UnitFrame frame = unit_->read();
      if (std::exchange(lost_, false)) tell(name_ + ": connected");
      return frame;
    } catch (const Error& error) {
      if (!std::exchange(lost_, true)) warn(fmt::format("{} Trying again.", error.what()));
      tuner_.note_lost_connection();
      std::this_thread::sleep_for(300ms);
      last_usable_ = Clock::now();
      return std::nullopt;
    }
  }

  void watch_health(const UnitFrame& frame) {
    if (frame.usable) {
      last_usable_ = Clock::now();
      told_uncalibrated_ = false;
      if (frame.overdriven && !std::exchange(told_overdriven_, true))
        warn(name_ + ": its converters clip, which makes false sources. Lower --gain.");
    } else if (Clock::now() - last_usable_ > calibration_time_ &&
               !std::exchange(told_uncalibrated_, true)) {
      warn(fmt::format(
          "{}: has sent no calibrated data for {} s, and the bridge waits on. Look at the unit's "
          "log, and check that all its tuners are on one frequency.",
          name_, calibration_time_.count()));
    }
  }

  std::string name_;
  InputOptions input_;
  std::chrono::seconds calibration_time_;
  std::unique_ptr<KrakenUnit> unit_;
  Tuner tuner_;
  std::vector<Sample> snapshots_;
  std::uint64_t gap_ = 0;

  bool lost_ = false;
  Clock::time_point last_usable_ = Clock::now();
  bool told_uncalibrated_ = false;
  bool told_overdriven_ = false;
};

}  // namespace

std::unique_ptr<FrontEnd> connect_kraken(const KrakenOptions& options, const InputOptions& input) {
  return std::make_unique<KrakenFrontEnd>(options, input);
}

}  // namespace vernier::cli
