// How the files of one array lie against each other in time.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "capture/capture.h"

namespace vernier {

struct Alignment {
  std::vector<std::uint64_t> first_indices;  ///< of each file, by one count
  bool is_stated = true;                     ///< by a global index in every file
  std::string doubt = {};                    ///< for a warning
};

/// Files are shifted only by what they state. One that is silent begins with the earliest.
Alignment alignment_of(const std::vector<std::unique_ptr<Capture>>& files);

}  // namespace vernier
