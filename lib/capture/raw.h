#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

inline constexpr const char* kRawFormatNames =
    "cf32, ci16, ci8, cu8, cf64, rf32, ri16, rf64, ri24, ri32, ci24 or ci32";

std::optional<Encoding> raw_format_named(std::string_view name);

/// The format in which to write a file such as roof.cf32. Throws Error for one that is only read.
std::optional<SampleFormat> format_in_name(std::string_view path);

/// The format that the options or the source's extension state.
std::optional<Encoding> stated_format(const ByteSource& source, const InputOptions& options);

/// Snapshots one after another, with no header.
std::unique_ptr<Capture> open_raw(std::unique_ptr<ByteSource> source, const InputOptions& options);

}  // namespace vernier
