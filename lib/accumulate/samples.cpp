#include "vernier/samples.h"

#include "accumulate/formats.h"

namespace vernier {

bool is_real(SampleFormat format) { return name_of(format).front() == 'r'; }

std::size_t sample_bytes(SampleFormat format) {
  return components_of(format) * visit_component(format, [](auto stored) { return sizeof stored; });
}

std::string_view name_of(SampleFormat format) {
  static constexpr std::array<std::string_view, kSampleFormats.size()> kNames = {
      "cf32", "ci16", "ci8", "cu8", "cf64", "rf32", "ri16", "rf64"};
  return kNames.at(static_cast<std::size_t>(format) - 1);
}

std::optional<SampleFormat> sample_format_named(std::string_view name) {
  for (const SampleFormat format : kSampleFormats) {
    if (name_of(format) == name) return format;
  }
  return std::nullopt;
}

}  // namespace vernier
