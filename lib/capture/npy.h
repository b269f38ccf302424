// NumPy's .npy format, versions 1 to 3.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "capture/arrays/variables.h"
#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

bool is_npy(ByteSource& source);
std::unique_ptr<Capture> open_npy(std::unique_ptr<ByteSource> source, const InputOptions& options);

/// From the header of a file of `bytes`, which it consumes. Nothing for strings, dates and flags.
std::optional<Variable> describe_npy(ByteSource& source, const std::string& name,
                                     std::uint64_t bytes);

/// What precedes these snapshots in a .npy file. Throws Error if NumPy has no type for them.
std::string npy_header(const CaptureInfo& info);

/// The same for any array. It has one length, whatever the shape.
std::string npy_header(SampleFormat format, const Shape& shape);

}  // namespace vernier
