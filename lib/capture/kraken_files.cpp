#include "capture/kraken_files.h"

#include <algorithm>
#include <filesystem>
#include <set>
#include <utility>

#include "capture/joined.h"
#include "capture/packed.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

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
