#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace vernier {

/// Little-endian; complex formats hold I, then Q. Integers are divided by 32768 or by 128, and
/// 127.5 is first subtracted from unsigned ones. The values are those of the wire protocol.
enum class SampleFormat { kCf32 = 1, kCi16, kCi8, kCu8, kCf64, kRf32, kRi16, kRf64 };

bool is_real(SampleFormat format);

/// The size of one channel's sample, I and Q together.
std::size_t sample_bytes(SampleFormat format);

/// "cf32", "ri16" and so on.
std::string_view name_of(SampleFormat format);
std::optional<SampleFormat> sample_format_named(std::string_view name);

}  // namespace vernier
