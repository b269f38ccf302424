#include "capture/file_set.h"

#include "capture/joined.h"

namespace vernier {

std::unique_ptr<Capture> open_captures(const std::vector<std::string>& paths,
                                       const InputOptions& options) {
  if (paths.size() == 1) return open_capture(paths[0], options);
  check_input_options(options);
  const InputOptions each{
      .format = options.format, .file_channels = 1, .variable = options.variable, .iq = options.iq};
  std::vector<std::unique_ptr<Capture>> parts;
  parts.reserve(paths.size());
  for (const std::string& path : paths) parts.push_back(open_capture(path, each));
  return side_by_side(std::move(parts), "The set of files", options);
}

}  // namespace vernier
