#include "capture/sigmf/sigmf.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "capture/bundle.h"
#include "capture/joined.h"
#include "capture/packed.h"
#include "fail.h"
#include "text.h"
#include "utc.h"

namespace vernier {
namespace {

using Json = nlohmann::json;
using Path = std::filesystem::path;

Json read_json(ByteSource& source) {
  constexpr std::size_t kLargestMetadata = 64U << 20U;
  return Json::parse(source.peek(kLargestMetadata));
}

std::uint64_t count_at(const Json& object, const char* key, std::uint64_t absent = 0) {
  const double value = object.value(key, static_cast<double>(absent));
  if (!(value >= 0 && value < 0x1p53)) refuse("\"{}\" is {}. It must be a count.", key, value);
  return static_cast<std::uint64_t>(value);
}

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

// Nothing unless every element's place is known.
std::vector<Point> geometry_in(const Json& object) {
  std::vector<Point> points;
  for (const Json& element : object.value("spatial:element_geometry", Json::array())) {
    if (!element.contains("point")) return {};
    points.push_back(element["point"].get<Point>());
  }
  return points;
}

void check_extensions(const Json& global) {
  if (global.value("core:metadata_only", false))
    refuse("it has only metadata. Give a recording with samples.");
  for (const Json& extension : global.value("core:extensions", Json::array())) {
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

struct Stretch {
  Extent bytes;
  std::uint64_t gap;
};

// Sample indices count from the start of the data file, whatever core:offset says.
std::vector<Stretch> stretches_of(const Json& captures, std::uint64_t snapshot_bytes,
                                  std::uint64_t size, std::vector<std::string>& notes) {
  std::vector<Stretch> stretches;
  std::uint64_t headers = 0;
  std::optional<std::uint64_t> lead;  // of the global index over the file's
  std::optional<double> frequency;
  for (std::size_t i = 0; i < captures.size(); ++i) {
    const Json& capture = captures[i];
    const std::uint64_t start = count_at(capture, "core:sample_start");
    const std::uint64_t end =
        i + 1 < captures.size() ? count_at(captures[i + 1], "core:sample_start") : UINT64_MAX;
    headers += count_at(capture, "core:header_bytes");
    if (end < start) refuse("its captures are not sorted by core:sample_start. Sort them.");
    if (start > size / snapshot_bytes || headers + start * snapshot_bytes >= size) break;
    if (capture.contains("spatial:calibration")) {
      notes.push_back(fmt::format("capture {} is a calibration signal, and is left out.", i));
      continue;
    }
    if (const double tuned = capture.value("core:frequency", frequency.value_or(0));
        frequency.value_or(tuned) != tuned) {
      notes.push_back(fmt::format(
          "is retuned at snapshot {}, so the rest is left out. Split it there.", grouped(start)));
      break;
    }
    if (capture.contains("core:frequency")) frequency = capture["core:frequency"].get<double>();
    const std::uint64_t offset = headers + start * snapshot_bytes;
    const std::uint64_t ahead =
        std::max(count_at(capture, "core:global_index", start + lead.value_or(0)), start) - start;
    const std::uint64_t length = end - start > (size - offset) / snapshot_bytes
                                     ? size - offset
                                     : (end - start) * snapshot_bytes;
    stretches.push_back({{offset, length}, ahead - std::min(ahead, lead.value_or(ahead))});
    lead = ahead;
  }
  return stretches;
}

CaptureInfo describe(const Json& global, const Json& first, const std::vector<Point>& of_collection,
                     std::size_t channels) {
  CaptureInfo info{.sample_rate = global.value("core:sample_rate", 0.0),
                   .center_frequency = first.value("core:frequency", 0.0)};
  info.kind = "SigMF";
  info.time_ns = parse_utc(first.value("core:datetime", "")).value_or(0);
  if (global.contains("vernier:stream")) info.stream_settings = global["vernier:stream"].dump();
  if (first.contains("spatial:aperture_azimuth"))
    info.heading_deg = first["spatial:aperture_azimuth"].get<double>();
  if (const double offset = first.value("spatial:phase_offset", 0.0); offset != 0 && channels == 1)
    info.phases_deg = {offset};
  std::vector<Point> points = geometry_in(first);
  if (points.empty()) points = of_collection.empty() ? geometry_in(global) : of_collection;
  const std::uint64_t skipped =
      points.size() == channels ? 0 : count_at(global, "spatial:channel_index");
  if (points.size() >= skipped + channels)
    info.positions.assign(&points[skipped], &points[skipped] + channels);
  return info;
}

std::unique_ptr<Capture> open_recording(const Bundle& bundle, const Path& path,
                                        const InputOptions& options,
                                        const std::vector<Point>& geometry = {}) {
  const Json meta = read_json(*bundle.open(path));
  const Json& global = meta.at("global");
  check_extensions(global);
  Json captures = meta.value("captures", Json::array());
  if (captures.empty()) captures.push_back(Json::object());
  const Packing packing{parse_datatype(global.at("core:datatype")),
                        std::max<std::uint64_t>(count_at(global, "core:num_channels", 1), 1)};
  const auto chosen = choose_channels("the recording", packing.channels, options);
  const Path data =
      global.contains("core:dataset")
          ? path.parent_path() / Path(global["core:dataset"].get<std::string>()).filename()
          : Path(path).replace_extension(".sigmf-data");
  const std::uint64_t whole = bundle.open(data)->remaining().value_or(0);
  const std::uint64_t snapshot_bytes = packing.channels * packing.encoding.bytes();
  std::vector<std::string> notes;
  const auto stretches =
      stretches_of(captures, snapshot_bytes,
                   whole - std::min(whole, count_at(global, "core:trailing_bytes")), notes);

  const auto first = std::find_if(captures.begin(), captures.end() - 1, [](const Json& capture) {
    return !capture.contains("spatial:calibration");
  });
  CaptureInfo info = describe(global, *first, geometry, packing.channels);
  info.format = packing.encoding.format();
  info.channels = chosen.size();
  info.positions = picked(info.positions, chosen);
  info.snapshots = 0;
  for (const Stretch& stretch : stretches) *info.snapshots += stretch.bytes.length / snapshot_bytes;
  auto capture = in_sequence(info, [=, next = std::size_t{0}]() mutable -> Segment {
    if (next == stretches.size()) return {};
    const Stretch& stretch = stretches[next++];
    return {std::make_unique<PackedCapture>(bundle.open(data, stretch.bytes), packing, options),
            stretch.gap};
  });
  for (const std::string& note : notes) capture->warn(printable(path.string()) + ": " + note);
  return capture;
}

std::unique_ptr<Capture> open_collection(const Bundle& bundle, const Path& path,
                                         const InputOptions& options) {
  const Json collection = read_json(*bundle.open(path)).at("collection");
  const auto packed = bundle.members(".sigmf-meta");
  std::vector<std::unique_ptr<Capture>> parts;
  for (const Json& stream : collection.at("core:streams")) {
    const std::string name =
        Path((stream.is_array() ? stream.at(0) : stream.at("name")).get<std::string>())
            .filename()
            .string() +
        ".sigmf-meta";
    const auto member = std::find_if(packed.begin(), packed.end(),
                                     [&](const Path& each) { return each.filename() == name; });
    parts.push_back(open_recording(bundle,
                                   member != packed.end() ? *member : path.parent_path() / name, {},
                                   geometry_in(collection)));
  }
  if (parts.empty()) refuse("it lists no recording. Add them to core:streams.");
  auto capture = side_by_side(std::move(parts), "the collection", options);
  // Without channel indices, the collection's geometry follows the order of its streams.
  if (const auto points = geometry_in(collection); !points.empty()) {
    const auto& found = capture->info().positions;
    if (found.size() < 2 || found[0] == found[1])
      capture->set_positions(
          picked(points, choose_channels("its geometry", points.size(), options)));
  }
  return capture;
}

std::unique_ptr<Capture> open_any(ByteSource& source, const InputOptions& options) {
  if (!is_tar(source)) {
    const Path path = source.seekable_path();
    return read_json(source).contains("collection") ? open_collection({}, path, options)
                                                    : open_recording({}, path, options);
  }
  const Bundle bundle(source);
  if (const auto collections = bundle.members(".sigmf-collection"); !collections.empty()) {
    return open_collection(bundle, collections[0], options);
  }
  auto recordings = bundle.members(".sigmf-meta");
  const std::size_t all = recordings.size();
  if (all == 0)
    refuse("it has no SigMF metadata, so it may be cut short. Pack the whole recording.");
  if (!options.variable.empty())
    std::erase_if(recordings, [&](const Path& path) { return path.stem() != options.variable; });
  if (recordings.size() != 1)
    refuse("it holds {} recordings and no collection. Name one with --variable.", all);
  return open_recording(bundle, recordings[0], options);
}

}  // namespace

std::string sigmf_entry(const std::string& path) {
  std::error_code ignored;
  const bool is_data = path.ends_with(".sigmf-data");
  const std::string meta =
      is_data ? Path(path).replace_extension(".sigmf-meta").string() : path + ".sigmf-meta";
  return (is_data || !std::filesystem::exists(path, ignored)) &&
                 std::filesystem::exists(meta, ignored)
             ? meta
             : path;
}

bool is_sigmf(ByteSource& source) {
  if (!source.remaining()) return false;
  const std::string_view head = source.peek(4096);
  const std::size_t start = head.find_first_not_of(" \t\r\n\xef\xbb\xbf");
  const bool json = start != std::string_view::npos && head[start] == '{' &&
                    head.find('\0') == std::string_view::npos &&
                    head.find('"') != std::string_view::npos;
  return json || is_tar(source);
}

std::unique_ptr<Capture> open_sigmf(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options) {
  try {
    return open_any(*source, options);
  } catch (const Json::exception& error) {
    refuse("{}: is not valid SigMF metadata ({}). Check it against the specification.",
           source->name(), printable(error.what()));
  } catch (const Error& error) {
    fail(error.code(), "{}: {}", source->name(), error.what());
  }
}

}  // namespace vernier
