// HDF5 files through libhdf5, and so also netCDF-4 and MATLAB's version 7.3.
#pragma once

#include <memory>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

bool is_hdf5(ByteSource& source);
std::unique_ptr<Capture> open_hdf5(std::unique_ptr<ByteSource> source, const InputOptions& options);

}  // namespace vernier
