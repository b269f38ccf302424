#include "capture/encoding.h"

#include <bit>
#include <cstring>

#include "accumulate/formats.h"

namespace vernier {
namespace {

std::uint64_t bits_at(const std::byte* stored, const Encoding& encoding) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < encoding.component_bytes; ++i) {
    const std::size_t next = encoding.big_endian ? i : encoding.component_bytes - 1 - i;
    bits = bits << 8U | std::to_integer<std::uint64_t>(stored[next]);
  }
  return bits;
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
  if (component_bytes == 3 || kind == Kind::kOffset)
    return complex ? SampleFormat::kCf32 : SampleFormat::kRf32;
  return complex ? SampleFormat::kCf64 : SampleFormat::kRf64;
}

double Encoding::number_at(const std::byte* stored) const {
  const std::uint64_t bits = bits_at(stored, *this);
  if (kind == Kind::kFloat) {
    return component_bytes == sizeof(double)
               ? std::bit_cast<double>(bits)
               : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }
  if (kind != Kind::kSigned) return static_cast<double>(bits);
  const std::size_t unused = 64 - 8 * component_bytes + unused_bits;
  return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
}

double Encoding::scaled(double number) const {
  if (kind == Kind::kFloat) return number;
  const auto half =
      static_cast<double>(std::uint64_t{1} << (8 * component_bytes - unused_bits - 1));
  const double zero = kind == Kind::kSigned ? 0 : (kind == Kind::kOffset ? half : half - 0.5);
  return (number - zero) / half;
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
      const std::byte* stored = from + part * component_bytes;
      const std::uint64_t bits =
          target.kind == kind ? bits_at(stored, *this)
          : target.component_bytes == sizeof(double)
              ? std::bit_cast<std::uint64_t>(scaled(number_at(stored)))
              : std::bit_cast<std::uint32_t>(static_cast<float>(scaled(number_at(stored))));
      std::memcpy(to + part * target.component_bytes, &bits, target.component_bytes);
    }
  }
}

std::string Encoding::name() const {
  const char letter = kind == Kind::kFloat ? 'f' : (kind == Kind::kSigned ? 'i' : 'u');
  return std::string{complex ? 'c' : 'r', letter} + std::to_string(8 * component_bytes);
}

}  // namespace vernier
