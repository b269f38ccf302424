#include "proto/envelope.h"

#include <zlib.h>

#include <cstring>

#include "fail.h"

namespace vernier::wire {
namespace {

constexpr std::size_t kChecksumAt = 8;
constexpr std::size_t kVersionAt = 12;
constexpr std::size_t kPayloadAt = 16;

std::uint32_t checksum_of(std::string_view sealed) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(sealed.data()) + kVersionAt,
                 sealed.size() - kVersionAt);
}

std::uint32_t number_at(std::string_view sealed, std::size_t offset) {
  std::uint32_t number = 0;
  std::memcpy(&number, sealed.data() + offset, sizeof number);
  return number;
}

}  // namespace

std::string seal(const StoredFormat& format, std::string_view payload) {
  std::string sealed(format.magic);
  sealed.resize(kPayloadAt);
  std::memcpy(&sealed[kVersionAt], &format.version, sizeof format.version);
  sealed += payload;
  const std::uint32_t checksum = checksum_of(sealed);
  std::memcpy(&sealed[kChecksumAt], &checksum, sizeof checksum);
  return sealed;
}

std::string_view unseal(const StoredFormat& format, std::string_view sealed) {
  if (sealed.size() < kPayloadAt || !sealed.starts_with(format.magic)) {
    refuse("It does not begin with {}.", format.magic);
  }
  if (number_at(sealed, kChecksumAt) != checksum_of(sealed)) {
    refuse("Its checksum is wrong, so it was cut short or changed.");
  }
  if (const std::uint32_t version = number_at(sealed, kVersionAt); version > format.version) {
    fail(Error::Code::kConflict, "It has version {}, and this Vernier reads up to {}. Upgrade it.",
         version, format.version);
  }
  return sealed.substr(kPayloadAt);
}

}  // namespace vernier::wire
