#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

/// The format that a name such as roof.cf32 gives away.
std::optional<SampleFormat> format_in_name(std::string_view path);

/// Snapshots one after another, with no header.
std::unique_ptr<Capture> open_raw(std::unique_ptr<ByteSource> source, const InputOptions& options);

}  // namespace vernier
