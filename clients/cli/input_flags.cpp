#include "clients/cli/input_flags.h"

namespace vernier::cli {

void declare_channels(const Flags& flags, InputOptions& input) {
  declare_format(flags, input.format, "Of raw samples, unless a file's extension says");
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
}

void declare_file_input(const Flags& flags, InputOptions& input) {
  declare_channels(flags, input);
  flags.add(
      "--channel-axis 0|1",
      [&](const std::string& text) { input.channel_axis = parse_whole(text, 0, 1); },
      "Which axis of a matrix holds the channels");
  flags.text("--variable NAME", input.variable,
             "Of a MATLAB file, or a SigMF archive, that has several");
  flags.toggle("--iq", input.iq,
               "A sound file's channels, or a text's columns, are pairs of I and Q");
}

}  // namespace vernier::cli
