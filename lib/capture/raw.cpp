#include "capture/raw.h"

#include <algorithm>
#include <utility>

#include "capture/packed.h"
#include "fail.h"

namespace vernier {

std::optional<SampleFormat> format_in_name(std::string_view path) {
  const std::size_t dot = path.rfind('.');
  if (dot == std::string_view::npos) return std::nullopt;
  return sample_format_named(path.substr(dot + 1));
}

std::unique_ptr<Capture> open_raw(std::unique_ptr<ByteSource> source, const InputOptions& options) {
  const std::string name = source->name();
  const auto named = format_in_name(name);
  const auto format = options.format ? options.format : named;
  if (!format) {
    refuse(
        "{}: has no header that tells its sample format. Add --format cf32, ci16, ci8, cu8, "
        "cf64, rf32, ri16 or rf64.",
        name);
  }
  std::size_t channels = options.sensors;
  if (channels == 0 && !options.file_channels) {
    refuse("{}: has no header that tells its channels. Add --marks, or --file-channels.", name);
  }
  for (const std::size_t channel : options.channels) channels = std::max(channels, channel + 1);
  auto capture = std::make_unique<PackedCapture>(
      std::move(source), Packing{Encoding::of(*format), options.file_channels.value_or(channels)},
      options);
  capture->set_kind("raw samples");
  if (!options.channels.empty() && !options.file_channels) {
    capture->warn(fmt::format(
        "{}: is taken to have {} channels. If it has more, add --file-channels.", name, channels));
  }
  if (named && named != format) {
    capture->warn(fmt::format("{}: is read as {}, as --format says, although its name says {}.",
                              name, name_of(*format), name_of(*named)));
  }
  return capture;
}

}  // namespace vernier
