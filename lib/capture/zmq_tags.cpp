#include "capture/zmq_tags.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <optional>
#include <string_view>
#include <utility>

#include "fail.h"

namespace vernier {
namespace {

constexpr std::string_view kMagicAndVersion = "\xf0\x5f\x01";
constexpr std::size_t kTagHeaderBytes = 19;
constexpr int kDeepestNesting = 1000;

// Walks serialized PMTs, whose bodies are big-endian. The header has no length, so all must be
// read.
class PmtReader {
 public:
  explicit PmtReader(std::span<const std::byte> bytes) : rest_(bytes) {}

  struct Value {
    std::string_view symbol;
    std::optional<double> number;
    std::optional<double> second_number = {};  // of a pair, or a tuple of two
  };

  std::span<const std::byte> rest() const { return rest_; }

  std::span<const std::byte> take(std::uint64_t count) {
    if (count > rest_.size()) refuse("A ZeroMQ message ends inside its tags.");
    return std::exchange(rest_, rest_.subspan(count)).first(count);
  }

  std::uint64_t host_order() {
    std::uint64_t value = 0;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

  Value value(int depth = 0) {
    if (depth > kDeepestNesting) refuse("A ZeroMQ message's tags are nested too deeply.");
    switch (const std::uint64_t type = big_endian(1)) {
      case 0x00:  // true
      case 0x01:  // false
      case 0x06:  // nil
        return {};
      case 0x02: {
        const auto text = take(big_endian(2));
        return {{reinterpret_cast<const char*>(text.data()), text.size()}, {}};
      }
      case 0x03:
        return {{}, static_cast<std::int32_t>(big_endian(4))};
      case 0x0b:  // unsigned
      case 0x0d:  // signed
        return {{}, static_cast<double>(static_cast<std::int64_t>(big_endian(8)))};
      case 0x04:
        return {{}, std::bit_cast<double>(big_endian(8))};
      case 0x05:  // complex
        take(16);
        return {};
      case 0x07:  // pair
      case 0x09:  // dictionary
        return elements(2, depth + 1);
      case 0x08:  // vector
      case 0x0c:  // tuple
        return elements(big_endian(4), depth + 1);
      case 0x0a:
        skip_uniform_vector();
        return {};
      default:
        refuse("A ZeroMQ message has a tag of the unknown type {}.", type);
    }
  }

 private:
  std::uint64_t big_endian(std::size_t bytes) {
    std::uint64_t value = 0;
    for (const std::byte byte : take(bytes))
      value = value << 8U | std::to_integer<std::uint64_t>(byte);
    return value;
  }

  Value elements(std::uint64_t count, int depth) {
    Value result;
    for (std::uint64_t i = 0; i < count; ++i) {
      const Value element = value(depth);
      if (count == 2) (i == 0 ? result.number : result.second_number) = element.number;
    }
    return result;
  }

  void skip_uniform_vector() {
    static constexpr std::array<std::uint64_t, 12> kElementBytes = {1, 1, 2, 2, 4, 4,
                                                                    8, 8, 4, 8, 8, 16};
    const std::uint64_t subtype = big_endian(1);
    const std::uint64_t count = big_endian(4);
    if (subtype >= kElementBytes.size())
      refuse("A ZeroMQ message has a vector of the unknown type {}.", subtype);
    take(big_endian(1));
    take(count * kElementBytes.at(subtype));
  }

  std::span<const std::byte> rest_;
};

std::optional<double> hertz_in(const PmtReader::Value& value) {
  const bool sound = value.number > 0 && std::isfinite(*value.number) && !value.second_number;
  return sound ? value.number : std::nullopt;
}

// Whole seconds, and their fraction.
std::optional<std::int64_t> time_in(const PmtReader::Value& value) {
  const long double seconds = value.number.value_or(-1) + 1.0L * value.second_number.value_or(0);
  if (!value.number || !(seconds >= 0 && seconds < 9e9)) return std::nullopt;
  return std::llround(seconds * 1e9L);
}

}  // namespace

bool has_tag_header(std::span<const std::byte> message) {
  return message.size() >= kTagHeaderBytes &&
         std::memcmp(message.data(), kMagicAndVersion.data(), kMagicAndVersion.size()) == 0;
}

TaggedItems parse_tagged(std::span<const std::byte> message) {
  PmtReader reader(message);
  reader.take(kMagicAndVersion.size());
  TaggedItems result;
  result.first = reader.host_order();
  for (std::uint64_t tags = reader.host_order(); tags > 0; --tags) {
    RadioTag tag{reader.host_order()};
    const std::string_view key = reader.value().symbol;
    const PmtReader::Value value = reader.value();
    reader.value();  // who set it
    if (key == "rx_freq") tag.center_frequency = hertz_in(value);
    if (key == "rx_rate") tag.sample_rate = hertz_in(value);
    if (key == "rx_time") tag.time_ns = time_in(value);
    if (tag.center_frequency || tag.sample_rate || tag.time_ns) result.tags.push_back(tag);
  }
  std::stable_sort(result.tags.begin(), result.tags.end(),
                   [](const RadioTag& a, const RadioTag& b) { return a.index < b.index; });
  result.items = reader.rest();
  return result;
}

}  // namespace vernier
