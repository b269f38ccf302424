#pragma once

#include <memory>
#include <string>

#include "capture/arrays/hdf5_listing.h"
#include "capture/arrays/stored_array.h"

namespace vernier::hdf5 {

struct OpenDataset {
  std::unique_ptr<StoredArray> array;
  std::string warning;  ///< empty if there is none
};

/// Throws Error, which begins with `file_name`, if its samples cannot be read.
OpenDataset open_dataset(const Id& file, const std::string& file_name, const Dataset& chosen,
                         bool matlab);

}  // namespace vernier::hdf5
