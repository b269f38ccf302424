#include "capture/encoding.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "accumulate/formats.h"

namespace vernier {
namespace {

// Integers span [-1, 1), and unsigned ones are centred, as on the wire.
double value_of(std::uint64_t bits, const Encoding& encoding) {
  const double half = std::ldexp(1.0, static_cast<int>(8 * encoding.component_bytes - 1));
  if (encoding.kind == Encoding::Kind::kUnsigned) {
    return (static_cast<double>(bits) - (half - 0.5)) / half;
  }
  const auto at_top = static_cast<std::int64_t>(bits << (64 - 8 * encoding.component_bytes));
  return static_cast<double>(at_top) * 0x1p-63;
}

}  // namespace

Encoding Encoding::of(SampleFormat format) {
  return visit_component(format, [&]<class Stored>(Stored) {
    const Kind integer = std::is_signed_v<Stored> ? Kind::kSigned : Kind::kUnsigned;
    return Encoding{std::is_integral_v<Stored> ? integer : Kind::kFloat, sizeof(Stored),
                    !is_real(format)};
  });
}

SampleFormat Encoding::format() const {
  for (const SampleFormat format : kSampleFormats) {
    if (of(format) == Encoding{kind, component_bytes, complex}) return format;
  }
  return complex ? SampleFormat::kCf64 : SampleFormat::kRf64;
}

void Encoding::convert(const std::byte* from, std::size_t from_stride, std::byte* to,
                       std::size_t to_stride, std::size_t count) const {
  const Encoding target = of(format());
  for (std::size_t i = 0; i < count; ++i, from += from_stride, to += to_stride) {
    if (target == *this) {
      std::memcpy(to, from, bytes());
      continue;
    }
    for (std::size_t part = 0; part < (complex ? 2U : 1U); ++part) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, from + part * component_bytes, component_bytes);
      if (big_endian)
        std::reverse(reinterpret_cast<char*>(&bits),
                     reinterpret_cast<char*>(&bits) + component_bytes);
      if (target.kind != kind) bits = std::bit_cast<std::uint64_t>(value_of(bits, *this));
      std::memcpy(to + part * target.component_bytes, &bits, target.component_bytes);
    }
  }
}

}  // namespace vernier
