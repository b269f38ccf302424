#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "capture/capture.h"
#include "capture/encoding.h"

namespace vernier {

/// What the user says about a file.
struct InputOptions {
  std::size_t sensors = 0;  ///< marks on the ruler; 0: as many as the file has channels
  std::optional<SampleFormat> format = {};        ///< of a raw file
  std::optional<std::size_t> file_channels = {};  ///< in a raw file
  std::vector<std::size_t> channels = {};         ///< which of the file's are the marks; empty: all
  std::optional<std::size_t> channel_axis = {};   ///< of a matrix
  std::string variable = {};  ///< an array of a file that has several, or a member of an archive
  bool iq = false;  ///< a sound file's channels, or a text's columns, are pairs of I and Q
  std::optional<Encoding> encoding = {};  ///< in place of `format`, if the wire does not have it
  bool conjugate = false;                 ///< the front-end exchanged I and Q
  bool matrices = false;                  ///< it holds square ones, to be read row by row
};

/// Throws Error if the options contradict one another.
void check_input_options(const InputOptions& options);

/// Chooses a reader by the file's content. "-" is standard input. Throws Error.
std::unique_ptr<Capture> open_capture(const std::string& path, const InputOptions& options);

}  // namespace vernier
