#pragma once

#include <string>
#include <vector>

#include "capture/arrays/hdf5_object.h"
#include "capture/arrays/variables.h"

namespace vernier::hdf5 {

struct Dataset {
  Variable variable;
  hobj_ref_t reference = HADDR_UNDEF;
};

/// Every dataset of numbers in a file, or those at the path `wanted` if there are any. Links that
/// lead out of it are not followed. In MATLAB's files, names and shapes are as MATLAB shows them.
/// Throws Error if the file is damaged.
std::vector<Dataset> list_datasets(const Id& file, const std::string& name, bool matlab,
                                   const std::string& wanted);

}  // namespace vernier::hdf5
