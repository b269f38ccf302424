#include "capture/raw.h"

#include <algorithm>
#include <utility>

#include "capture/packed.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

std::optional<Encoding> format_of_extension(std::string_view path) {
  const std::size_t dot = path.rfind('.');
  if (dot == std::string_view::npos) return std::nullopt;
  return raw_format_named(path.substr(dot + 1));
}

}  // namespace

std::optional<Encoding> raw_format_named(std::string_view name) {
  if (const auto format = sample_format_named(name)) return Encoding::of(*format);
  for (const std::size_t bytes : {3, 4}) {
    const Encoding integers{Encoding::Kind::kSigned, bytes, name.starts_with('c')};
    if (integers.name() == name) return integers;
  }
  return std::nullopt;
}

std::optional<SampleFormat> format_in_name(std::string_view path) {
  const auto named = format_of_extension(path);
  if (!named) return std::nullopt;
  if (*named != Encoding::of(named->format())) {
    refuse("{}: {} samples are read, but not written. Use an extension such as .{}.",
           printable(path), named->name(), name_of(named->format()));
  }
  return named->format();
}

std::optional<Encoding> stated_format(const ByteSource& source, const InputOptions& options) {
  if (options.format) return Encoding::of(*options.format);
  return options.encoding ? options.encoding : format_of_extension(source.origin().file_name);
}

std::unique_ptr<Capture> open_raw(std::unique_ptr<ByteSource> source, const InputOptions& options) {
  const std::string name = source->name();
  const auto named = format_of_extension(source->origin().file_name);
  const auto format = stated_format(*source, options);
  if (!format && source->head().empty()) refuse("{}: is empty. Check that the capture ran.", name);
  if (!format)
    refuse("{}: has no header that tells its sample format. Add --format {}.", name,
           kRawFormatNames);
  std::size_t channels = options.sensors;
  if (channels == 0 && !options.file_channels) {
    refuse("{}: has no header that tells its channels. Add --marks, or --file-channels.", name);
  }
  for (const std::size_t channel : options.channels) channels = std::max(channels, channel + 1);
  auto capture = std::make_unique<PackedCapture>(
      std::move(source), Packing{*format, options.file_channels.value_or(channels)}, options);
  capture->set_kind("raw samples");
  if (!options.channels.empty() && !options.file_channels) {
    capture->warn(fmt::format(
        "{}: is taken to have {} channels. If it has more, add --file-channels.", name, channels));
  }
  if (named && named != format) {
    capture->warn(fmt::format("{}: is read as {}, as --format says, although its name says {}.",
                              name, format->name(), named->name()));
  }
  return capture;
}

}  // namespace vernier
