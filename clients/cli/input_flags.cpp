#include "clients/cli/input_flags.h"

#include "capture/raw.h"
#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

// Files may hold wider integers than the wire does.
void declare_raw_format(const Flags& flags, InputOptions& input) {
  flags.add(
      "--format NAME",
      [&](const std::string& text) {
        input.format = sample_format_named(text);
        if (!input.format) input.encoding = raw_format_named(text);
        if (!input.format && !input.encoding)
          refuse("There is no sample format {}. Use {}.", quote(text), kRawFormatNames);
      },
      std::string("Of raw samples, unless a file's extension says: ") + kRawFormatNames);
}

void declare_wiring(const Flags& flags, InputOptions& input) {
  flags.add(
      "--channels LIST",
      [&](const std::string& text) {
        const auto channels = parse_indices(text);
        input.channels.assign(channels.begin(), channels.end());
      },
      "Which of the file's channels are the marks, counted from 0");
  flags.add(
      "--file-channels N",
      [&](const std::string& text) { input.file_channels = parse_whole(text, 1, kMaxAperture); },
      "How many channels a raw file has, with --channels");
  flags.toggle("--conjugate", input.conjugate,
               "The front-end exchanges I and Q, which mirrors every angle");
}

}  // namespace

void declare_channels(const Flags& flags, InputOptions& input) {
  declare_format(flags, input.format, "Of raw samples");
  declare_wiring(flags, input);
}

void declare_file_input(const Flags& flags, InputOptions& input) {
  declare_raw_format(flags, input);
  declare_wiring(flags, input);
  flags.add(
      "--channel-axis 0|1|2",
      [&](const std::string& text) { input.channel_axis = parse_whole(text, 0, 2); },
      "Which axis of an array holds the channels");
  flags.text("--variable NAME", input.variable,
             "Which of a file's arrays, such as s.x, or of an archive's members");
  flags.toggle("--iq", input.iq,
               "A sound file's channels, or a text's columns, are pairs of I and Q");
}

}  // namespace vernier::cli
