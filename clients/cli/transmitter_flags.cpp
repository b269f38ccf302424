#include "clients/cli/transmitter_flags.h"

#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

std::pair<double, double> parse_burst(std::string_view text) {
  if (text == "0") return {};
  const auto burst =
      text.find(':') != text.npos ? parse_range(text, parse_seconds) : std::pair(0.0, 0.0);
  if (!(burst.first > 0 && burst.first <= burst.second))
    refuse("{} is not a burst. Write its length and its period, such as 25ms:500ms, or 0.",
           quote(text));
  return burst;
}

template <class Value>
Flags::Reader list_reader(std::vector<Value>& values, Value (*parse)(std::string_view)) {
  return [&values, parse](const std::string& text) {
    for (const std::string_view item : split_list(text)) values.push_back(parse(item));
  };
}

template <class Value>
Value entry_of(const std::vector<Value>& list, const char* flag, std::size_t source,
               std::size_t sources) {
  if (list.size() > 1 && list.size() != sources) {
    refuse("{} lists {} values for {} sources. Give one for all, or one each.", flag, list.size(),
           sources);
  }
  return list.empty() ? Value() : list[source % list.size()];
}

}  // namespace

void TransmitterFlags::declare(const Flags& flags) {
  flags.add("--offsets LIST", list_reader(offsets_, parse_hertz),
            "Of the sources from the carrier, such as -600kHz,250kHz");
  flags.add("--widths LIST", list_reader(widths_, parse_hertz),
            "Their bandwidths; by default 0, a bare carrier");
  flags.add("--bursts LIST", list_reader(bursts_, parse_burst),
            "As LENGTH:PERIOD, such as 25ms:500ms; by default 0, always on");
}

void TransmitterFlags::apply(const BandFlags& waves, std::vector<SceneSource>& sources) const {
  const double rate = waves.sample_rate;
  if (offsets_.empty() || sources.empty())
    refuse("Transmitters need their directions and frequencies. Give --angles and --offsets.");
  if (!(rate > 0)) refuse("--offsets needs the sample rate. Give --sample-rate in Hz.");
  if (waves.splits()) refuse("Give either --band, which all sources share, or --offsets.");
  const std::size_t count = sources.size();
  for (std::size_t i = 0; i < count; ++i) {
    const double offset = entry_of(offsets_, "--offsets", i, count);
    const auto [burst, period] = entry_of(bursts_, "--bursts", i, count);
    sources[i].emission = {
        .offset = offset / rate,
        .width = entry_of(widths_, "--widths", i, count) / rate,
        .stretch = waves.center_frequency > 0 ? 1 + offset / waves.center_frequency : 1,
        .burst = burst * rate,
        .period = period * rate};
  }
}

}  // namespace vernier::cli
