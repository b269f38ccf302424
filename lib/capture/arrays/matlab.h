// MATLAB's .mat files of versions 4 to 7. Version 7.3 is HDF5.
//
// matio is not used: it inflates a variable from its start for each part that is read, and gives
// a struct's fields only whole, so it takes either quadratic time or all the variable's memory.
#pragma once

#include <memory>
#include <string_view>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

bool is_matlab4(ByteSource& source);
std::unique_ptr<Capture> open_matlab4(std::unique_ptr<ByteSource> source,
                                      const InputOptions& options);

/// Versions 6 and 7 have the format of version 5.
bool is_matlab5(ByteSource& source);
std::unique_ptr<Capture> open_matlab5(std::unique_ptr<ByteSource> source,
                                      const InputOptions& options);

/// Whether objects of this class can hold no samples.
inline bool holds_only_labels(std::string_view class_name) {
  return class_name == "char" || class_name == "logical" || class_name == "string" ||
         class_name == "datetime" || class_name == "duration" || class_name == "categorical" ||
         class_name == "function_handle";
}

}  // namespace vernier
