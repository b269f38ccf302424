#include "capture/kraken.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <set>
#include <utility>

#include "capture/joined.h"
#include "capture/packed.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

constexpr std::string_view kSyncWord = "\x5a\xb9\xf7\x2b";
constexpr std::uint64_t kLargestPayload = 1U << 30U;

template <class Field>
Field field_at(std::string_view bytes, std::size_t offset) {
  Field value;
  std::memcpy(&value, bytes.data() + offset, sizeof value);
  return value;
}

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

struct Frame {
  KrakenHeader header;
  std::size_t file;
  std::uint64_t offset;  // of its payload
  std::uint64_t gap = 0;
};

// Heimdall's recorder writes its whole receive buffer, whose end is unused.
std::uint64_t past_zeros(const ByteSource& source, std::uint64_t offset, std::uint64_t size) {
  for (std::string bytes(1, '\0'); offset < size; bytes.resize(64U << 10U)) {
    bytes.resize(std::min<std::uint64_t>(bytes.size(), size - offset));
    source.read_ahead(offset, std::as_writable_bytes(std::span(bytes)));
    if (const std::size_t at = bytes.find_first_not_of('\0'); at != std::string::npos)
      return offset + at;
    offset += bytes.size();
  }
  return offset;
}

// The frames of one or more files.
class FrameList {
 public:
  explicit FrameList(std::string name) : name_(std::move(name)) {}

  void add(const ByteSource& source) {
    paths_.push_back(source.seekable_path());
    const std::uint64_t size = source.remaining().value_or(0);
    std::string bytes(KrakenHeader::kBytes, '\0');
    std::uint64_t offset = 0;
    while (offset + bytes.size() <= size) {
      source.read_ahead(offset, std::as_writable_bytes(std::span(bytes)));
      frames_.push_back({{bytes, source.name()}, paths_.size() - 1, offset + bytes.size()});
      offset =
          past_zeros(source, frames_.back().offset + frames_.back().header.payload_bytes(), size);
    }
    if (offset < size || size == 0)
      warnings_.push_back(source.name() + ": is cut short inside a frame's header.");
  }

  std::unique_ptr<Capture> open(const InputOptions& options) && {
    put_in_order();
    keep_usable();
    const std::size_t channels = frames_[0].header.channels;
    CaptureInfo info = frames_[0].header.info();
    info.channels = choose_channels(name_, channels, options).size();
    info.snapshots = 0;
    for (const Frame& frame : frames_) *info.snapshots += frame.header.snapshots;
    auto capture = in_sequence(
        info,
        [=, frames = std::move(frames_), paths = std::move(paths_),
         next = std::size_t{0}]() mutable -> Segment {
          if (next == frames.size()) return {};
          const auto& [header, file, offset, gap] = frames[next++];
          const Packing packing{Encoding::of(header.format), channels, header.snapshots, true};
          return {std::make_unique<PackedCapture>(
                      std::make_unique<ByteSource>(paths[file], Extent{offset}), packing, options),
                  gap, header.info().time_ns};
        });
    for (std::string& warning : warnings_) capture->warn(std::move(warning));
    return capture;
  }

 private:
  // A shell lists the files as 1, 10, 2, also for cat. Where the counter rises it is trusted, since
  // the host's clock may have been set meanwhile.
  void put_in_order() {
    const auto by_index = [](const Frame& a, const Frame& b) {
      return a.header.index < b.header.index;
    };
    const auto moment = [](const Frame& frame) {
      return std::pair(frame.header.end_ms, frame.header.index);
    };
    if (!std::is_sorted(frames_.begin(), frames_.end(), by_index)) {
      std::stable_sort(frames_.begin(), frames_.end(),
                       [&](const Frame& a, const Frame& b) { return moment(a) < moment(b); });
    }
    const auto twice =
        std::adjacent_find(frames_.begin(), frames_.end(), [&](const Frame& a, const Frame& b) {
          return a.file != b.file && moment(a) == moment(b) && a.header.end_ms != 0;
        });
    if (twice == frames_.end()) return;
    refuse("{} and {} hold the same frame. Give each once.", printable(paths_[twice[0].file]),
           printable(paths_[twice[1].file]));
  }

  // Up to the first retune.
  void keep_usable() {
    KrakenLosses losses;
    std::size_t kept = 0;
    std::size_t skipped = 0;
    for (Frame& frame : frames_) {
      frame.gap = losses.before(frame.header);
      if (!frame.header.usable) {
        ++skipped;
      } else if (kept == 0 || (frame.header.channels == frames_[0].header.channels &&
                               same_tuning(frame.header.info(), frames_[0].header.info()))) {
        frames_[kept++] = frame;
      } else {
        warnings_.push_back(
            fmt::format("{}: is retuned after {} frames, so the rest is left out. Split it there.",
                        name_, grouped(kept)) +
            (paths_.size() > 1 ? " The next is in " + printable(paths_[frame.file]) + "." : ""));
        break;
      }
    }
    if (kept == 0) {
      refuse(
          "{}: holds no synchronized data frame. Record once the KrakenSDR has calibrated itself.",
          name_);
    }
    frames_.erase(frames_.begin() + static_cast<std::ptrdiff_t>(kept), frames_.end());
    if (skipped != 0) {
      warnings_.push_back(fmt::format("{}: {} calibration or unsynchronized frames are left out.",
                                      name_, grouped(skipped)));
    }
  }

  std::string name_;
  std::vector<std::string> paths_;
  std::vector<Frame> frames_;
  std::vector<std::string> warnings_;
};

}  // namespace

KrakenHeader::KrakenHeader(std::string_view bytes, const std::string& name) {
  if (bytes.size() < kBytes || !bytes.starts_with(kSyncWord)) {
    refuse("{}: a frame does not begin with Heimdall's header. Check that it is an IQ stream.",
           name);
  }
  const auto word = [&](std::size_t offset) { return field_at<std::uint32_t>(bytes, offset); };
  const auto wide = [&](std::size_t offset) {
    return static_cast<double>(field_at<std::uint64_t>(bytes, offset));
  };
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

std::unique_ptr<Capture> open_kraken(std::unique_ptr<ByteSource> source,
                                     const InputOptions& options) {
  FrameList frames(source->name());
  frames.add(*source);
  return std::move(frames).open(options);
}

bool is_kraken_series(const std::vector<std::string>& paths) {
  std::set<std::uint32_t> units;
  for (const std::string& path : paths) {
    // A look into a pipe would take from it.
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) continue;
    ByteSource source(path);
    if (is_kraken(source) && source.remaining() >= KrakenHeader::kBytes)
      units.insert(KrakenHeader(source.peek(KrakenHeader::kBytes), source.name()).unit);
  }
  return units.size() == 1;
}

std::unique_ptr<Capture> open_kraken_series(const std::vector<std::string>& paths,
                                            const InputOptions& options) {
  FrameList frames("The set of files");
  for (const std::string& path : paths) frames.add(ByteSource(path));
  return std::move(frames).open(options);
}

}  // namespace vernier
