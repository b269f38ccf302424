#include "capture/joined.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "capture/packed.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

class Sequence : public Capture {
 public:
  Sequence(CaptureInfo info, std::function<Segment()> next) : next_(std::move(next)) {
    info_ = std::move(info);
  }

  std::span<const std::byte> read(std::size_t most) override {
    while (true) {
      if (current_) {
        const auto samples = current_->read(most);
        for (std::string& warning : current_->take_warnings()) warn(std::move(warning));
        if (!samples.empty()) return samples;
      }
      Segment segment = next_();
      current_ = std::move(segment.capture);
      if (!current_) return {};
      skip(segment.gap);
    }
  }

 private:
  std::function<Segment()> next_;
  std::unique_ptr<Capture> current_;
};

class Parallel : public Capture {
 public:
  Parallel(std::vector<std::unique_ptr<Capture>> parts, const std::string& name,
           const InputOptions& options)
      : parts_(std::move(parts)), waiting_(parts_.size()), name_(name) {
    info_ = parts_[0]->info();
    info_.positions.clear();
    info_.phases_deg.clear();
    std::vector<Point> positions;
    std::vector<double> phases;
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      const CaptureInfo& part = parts_[p]->info();
      if (!same_tuning(part, info_)) {
        refuse(
            "{}: file {} has another sample format, rate or centre frequency than the first. Give "
            "files of one capture.",
            name, p + 1);
      }
      if (part.snapshots != info_.snapshots && part.snapshots && info_.snapshots) {
        warn(fmt::format(
            "{}: the files differ in length, {} and {} snapshots, so the shortest sets the end.",
            name, grouped(*info_.snapshots), grouped(*part.snapshots)));
        info_.snapshots = std::min(*info_.snapshots, *part.snapshots);
      }
      for (std::size_t channel = 0; channel < part.channels; ++channel)
        places_.emplace_back(p, channel);
      positions.insert(positions.end(), part.positions.begin(), part.positions.end());
      phases.insert(phases.end(), part.channels, part.phases_deg.empty() ? 0 : part.phases_deg[0]);
    }
    const auto chosen = choose_channels(name, places_.size(), options);
    if (positions.size() == places_.size()) info_.positions = picked(positions, chosen);
    if (std::count(phases.begin(), phases.end(), 0.0) < std::ssize(phases))
      info_.phases_deg = picked(phases, chosen);
    places_ = picked(places_, chosen);
    info_.channels = chosen.size();
  }

  std::span<const std::byte> read(std::size_t most) override {
    for (std::size_t p = 0; p < parts_.size(); ++p) {
      if (waiting_[p].empty()) waiting_[p] = parts_[p]->read(std::max<std::size_t>(most, 1));
      for (std::string& warning : parts_[p]->take_warnings()) warn(std::move(warning));
      if (parts_[p]->take_gap() != 0)
        refuse(
            "{}: file {} has lost samples, so the channels may be out of step. Cut the files at "
            "the loss.",
            name_, p + 1);
      most = std::min(most, waiting_[p].size() / parts_[p]->info().snapshot_bytes());
    }
    const std::size_t sample = sample_bytes(info_.format);
    joined_.resize(most * info_.snapshot_bytes());
    for (std::size_t i = 0; i < places_.size() && most != 0; ++i) {
      const auto [part, channel] = places_[i];
      Encoding::of(info_.format)
          .convert(&waiting_[part][channel * sample], parts_[part]->info().snapshot_bytes(),
                   &joined_[i * sample], info_.snapshot_bytes(), most);
    }
    for (std::size_t p = 0; p < parts_.size(); ++p)
      waiting_[p] = waiting_[p].subspan(most * parts_[p]->info().snapshot_bytes());
    return joined_;
  }

 private:
  std::vector<std::unique_ptr<Capture>> parts_;
  std::vector<std::span<const std::byte>> waiting_;
  std::string name_;
  std::vector<std::pair<std::size_t, std::size_t>>
      places_;  // each channel's part, and its channel there
  std::vector<std::byte> joined_;
};

}  // namespace

std::unique_ptr<Capture> in_sequence(CaptureInfo info, std::function<Segment()> next) {
  return std::make_unique<Sequence>(std::move(info), std::move(next));
}

std::unique_ptr<Capture> side_by_side(std::vector<std::unique_ptr<Capture>> parts,
                                      const std::string& name, const InputOptions& options) {
  return std::make_unique<Parallel>(std::move(parts), name, options);
}

}  // namespace vernier
