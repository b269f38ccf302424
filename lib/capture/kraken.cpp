#include "capture/kraken.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "capture/fields.h"
#include "fail.h"

namespace vernier {
namespace {

constexpr std::string_view kSyncWord = "\x5a\xb9\xf7\x2b";
constexpr std::uint64_t kLargestPayload = 1U << 30U;

// `data` is a frame such as those that may be missing.
std::uint64_t lost_between(const KrakenHeader& earlier, const KrakenHeader& later,
                           const KrakenHeader& data) {
  // Stamps are whole milliseconds, read from the host's clock whenever it gets round to it.
  constexpr double kRoundingSeconds = 0.002;
  constexpr double kLatencySeconds = 0.02;
  constexpr double kStockAdcBlock = 262'144;

  const std::uint64_t unseen = later.index > earlier.index ? later.index - earlier.index - 1 : 0;
  const bool amid_data = !earlier.calibrating && !later.calibrating;
  const bool amid_burst = earlier.calibrating && later.calibrating;
  const double frame = data.seconds();
  const double absent = static_cast<double>(later.end_ms - earlier.end_ms) / 1000 - later.seconds();
  const double slack = std::max(frame / 2, unseen == 0 ? kLatencySeconds : kRoundingSeconds);
  const auto snapshots_in = [&](double seconds) -> std::uint64_t {
    return std::llround(std::min(seconds * data.sample_rate, 0x1p53));
  };
  if (earlier.end_ms == 0 || later.end_ms == 0 || !std::isfinite(frame) || !(absent >= -slack))
    return amid_data ? unseen * data.snapshots : 0;
  const double surplus = absent - static_cast<double>(unseen) * frame;
  if (std::abs(surplus) <= slack && !amid_burst) return unseen * data.snapshots;
  if (surplus > 0 && amid_data) return snapshots_in(absent);

  // A burst lies here, though a recording may have kept none of it. It ends the data frame in
  // progress, and each of its own takes one block of the ADC. Only lost data explains more time.
  const double block = kStockAdcBlock / std::max(data.adc_rate, data.sample_rate);
  const double brief = std::min(block, frame / 2);
  const double beyond =
      absent - frame - static_cast<double>(unseen + 1) * (amid_data ? brief : block);
  return beyond <= slack ? 0 : snapshots_in(std::min(beyond * frame / (frame - brief), absent));
}

}  // namespace

KrakenHeader::KrakenHeader(std::string_view bytes, const std::string& name) {
  if (bytes.size() < kBytes || !bytes.starts_with(kSyncWord)) {
    refuse("{}: a frame does not begin with Heimdall's header. Check that it is an IQ stream.",
           name);
  }
  const Fields fields{bytes};
  const auto word = [&](std::size_t offset) {
    return static_cast<std::uint32_t>(fields.at(offset, 4));
  };
  const auto wide = [&](std::size_t offset) { return static_cast<double>(fields.at(offset, 8)); };
  const std::uint32_t bits = word(100);
  snapshots = word(64);
  channels = word(28);
  if (channels == 0 || channels > 32 || (snapshots != 0 && bits != 8 && bits != 32) ||
      snapshots * channels * bits / 4 > kLargestPayload) {
    refuse("{}: a frame claims {} channels of {} samples of {} bits, so it is damaged.", name,
           channels, snapshots, bits);
  }
  format = bits == 8 ? SampleFormat::kCu8 : SampleFormat::kCf32;
  center_frequency = wide(40);
  adc_rate = wide(48);
  sample_rate = wide(56);
  end_ms = wide(72) < 9e12 ? static_cast<std::int64_t>(wide(72)) : 0;
  index = word(84);
  unit = word(24);
  for (std::size_t i = 0; i < channels; ++i) gains_db.push_back(word(108 + 4 * i) / 10.0);
  overdriven = word(104) != 0;
  calibrating = word(4) != 0 || word(248) != 0;
  usable = !calibrating && word(236) == 1 && word(240) == 1 && snapshots != 0;
}

CaptureInfo KrakenHeader::info() const {
  CaptureInfo info{format, channels, snapshots, sample_rate, center_frequency};
  info.kind = kKind;
  if (sample_rate > 0)
    info.time_ns = std::max<std::int64_t>(end_ms * 1'000'000 - std::llround(1e9 * seconds()), 0);
  return info;
}

std::uint64_t KrakenLosses::before(const KrakenHeader& frame) {
  if (last_usable_) {
    lost_ += lost_between(*last_, frame, *last_usable_);
    // After a burst the channels take a while to come into step. Elsewhere they have slipped.
    in_burst_ = frame.calibrating || (in_burst_ && !frame.usable);
    if (!frame.usable && !in_burst_) lost_ += frame.snapshots;
  }
  last_ = frame;
  if (!frame.usable) return 0;
  last_usable_ = frame;
  return std::exchange(lost_, 0);
}

bool is_kraken(ByteSource& source) { return source.peek(kSyncWord.size()) == kSyncWord; }

}  // namespace vernier
