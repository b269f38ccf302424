#include "capture/sigmf/recording.h"

#include <algorithm>
#include <utility>

#include "capture/packed.h"
#include "capture/sigmf/segments.h"
#include "fail.h"
#include "text.h"

namespace vernier::sigmf {
namespace {

using Path = std::filesystem::path;

Encoding parse_datatype(const std::string& text) {
  for (const std::string_view type : {"f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8"}) {
    if (text.empty() || (text[0] != 'c' && text[0] != 'r') ||
        text.compare(1, type.size(), type) != 0)
      continue;
    const std::string order = text.substr(1 + type.size());
    if (!order.empty() && order != "_le" && order != "_be") break;
    const auto kind = type[0] == 'f'   ? Encoding::Kind::kFloat
                      : type[0] == 'i' ? Encoding::Kind::kSigned
                                       : Encoding::Kind::kUnsigned;
    const std::size_t bytes = std::stoul(std::string(type.substr(1))) / 8;
    return {kind, bytes, text[0] == 'c', bytes > 1 && order == "_be"};
  }
  refuse("{} is not a SigMF datatype. Use one such as cf32_le.", quote(text));
}

void check_extensions(const Json& global) {
  if (global.value("core:metadata_only", false))
    refuse("it has only metadata. Give a recording with samples.");
  for (const Json& extension : array_at(global, "core:extensions")) {
    const std::string name = extension.is_object() ? extension.value("name", "") : "";
    const bool harmless = name.empty() || name == "spatial" || name == "vernier" ||
                          name == "antenna" || name == "core";
    if (!harmless && !extension.value("optional", true)) {
      refuse(
          "it needs the extension {}, which Vernier does not know. If the samples are plain, mark "
          "it optional.",
          quote(name));
    }
  }
}

Path data_path(const Path& metadata, const Json& global) {
  const auto named = text_at(global, "core:dataset");
  return named ? metadata.parent_path() / Path(*named).filename()
               : Path(metadata).replace_extension(".sigmf-data");
}

Packing packing_of(const Json& global) {
  const auto datatype = text_at(global, "core:datatype");
  if (!datatype)
    refuse("is not valid SigMF metadata: it lacks a \"global\" object with a \"core:datatype\".");
  return {parse_datatype(*datatype),
          std::max<std::uint64_t>(count_at(global, "core:num_channels").value_or(1), 1)};
}

// Its segments are read twice, to describe it and then with the samples, so that none is kept.
class Recording : public Capture {
 public:
  Recording(Bundle bundle, const Path& path, const Json& global, InputOptions options,
            std::vector<Point> geometry)
      : bundle_(std::move(bundle)),
        data_(data_path(path, global)),
        packing_(packing_of(global)),
        options_(std::move(options)) {
    const auto chosen = choose_channels("the recording", packing_.channels, options_);
    const std::uint64_t size = bundle_.open(data_)->remaining().value_or(0);
    const Dataset dataset{
        .bytes = size - std::min(size, count_at(global, "core:trailing_bytes").value_or(0)),
        .channels = packing_.channels,
        .snapshot_bytes = stored_bytes(),
        .offset = count_at(global, "core:offset"),
        .sample_rate = number_at(global, "core:sample_rate").value_or(0),
        .first_element = count_at(global, "spatial:channel_index").value_or(0),
        .geometry = geometry.empty() ? geometry_in(global) : std::move(geometry)};
    info_ = {packing_.encoding.format(), chosen.size(), 0, dataset.sample_rate};
    info_.kind = "SigMF";
    if (global.contains("vernier:stream")) info_.stream_settings = global["vernier:stream"].dump();
    info_.stream_channels = chosen;

    SegmentReader all(bundle_.open(path), dataset);
    survey(all);
    info_.positions = picked(info_.positions, chosen);
    for (const std::string& note : all.notes()) warn(printable(path.string()) + ": " + note);
    segments_.emplace(bundle_.open(path), dataset);
  }

  std::span<const std::byte> read(std::size_t most) override {
    if (left_ == 0 && !begin_stretch()) return {};
    const auto samples = samples_->read(std::min<std::uint64_t>(most, left_));
    if (samples.empty())
      fail(Error::Code::kIo, "{}: shrank while it was being read.", printable(data_.string()));
    left_ -= samples.size() / info_.snapshot_bytes();
    return samples;
  }

  void lend(std::vector<std::byte>& buffer) override {
    if (left_ != 0) samples_->lend(buffer);
  }

  double phase_deg() const override { return phase_deg_; }

 private:
  std::uint64_t stored_bytes() const { return packing_.channels * packing_.encoding.bytes(); }

  void survey(SegmentReader& segments) {
    std::optional<Stretch> stretch = segments.next();
    const Setup& setup = segments.setup();
    info_.center_frequency = setup.frequency.value_or(0);
    info_.positions = setup.positions;
    info_.heading_deg = setup.orientation.azimuth_deg;
    info_.attitude = setup.orientation.attitude;
    info_.negligible_turn_deg = setup.negligible_turn_deg();
    if (!stretch) return;
    info_.time_ns = stretch->time_ns;
    info_.numbering = segments.numbering();
    info_.first_index = stretch->index;
    phase_deg_ = stretch->phase_deg;
    for (; stretch; stretch = segments.next()) {
      *info_.snapshots += stretch->bytes.length / stored_bytes();
      info_.phase_changes |= !same_angle(stretch->phase_deg, phase_deg_);
      const std::uint64_t missing = stretch->gap + stretch->pause;
      if (missing == 0) continue;
      constexpr std::uint64_t kFnvPrime = 0x100000001b3;
      for (const std::uint64_t word : {stretch->index, missing})
        info_.breaks_hash = (info_.breaks_hash ^ word) * kFnvPrime;
    }
  }

  bool begin_stretch() {
    const auto stretch = segments_->next();
    if (!stretch) return false;
    if (!samples_ || stretch->bytes.offset != end_)
      samples_.emplace(bundle_.open(data_, {stretch->bytes.offset}), packing_, options_);
    end_ = stretch->bytes.offset + stretch->bytes.length;
    left_ = stretch->bytes.length / stored_bytes();
    phase_deg_ = stretch->phase_deg;
    skip(stretch->gap);
    pause(stretch->pause);
    stamp(stretch->time_ns);
    return true;
  }

  Bundle bundle_;
  Path data_;
  Packing packing_;
  InputOptions options_;

  std::optional<SegmentReader> segments_;
  std::optional<PackedCapture> samples_;
  std::uint64_t end_ = 0;   // of the present stretch, in bytes
  std::uint64_t left_ = 0;  // of its snapshots
  double phase_deg_ = 0;
};

}  // namespace

std::unique_ptr<Capture> open_recording(const Bundle& bundle, const Path& path, const Json& outline,
                                        const InputOptions& options, std::vector<Point> geometry) {
  const Json& global = object_at(outline, "global");
  if (!global.is_null()) check_extensions(global);
  return std::make_unique<Recording>(bundle, path, global, options, std::move(geometry));
}

}  // namespace vernier::sigmf
