#include "capture/zmq_tags.h"

#include <array>
#include <bit>
#include <cstring>
#include <optional>
#include <string_view>
#include <utility>

#include "fail.h"

namespace vernier {
namespace {

constexpr std::string_view kMagicAndVersion = "\xf0\x5f\x01";
constexpr std::size_t kHeaderBytes = 19;
constexpr int kDeepestNesting = 1000;

// Walks serialized PMTs, whose bodies are big-endian. The header has no length, so all must be
// read.
class PmtReader {
 public:
  explicit PmtReader(std::span<const std::byte> bytes) : rest_(bytes) {}

  struct Value {
    std::string_view symbol;
    std::optional<double> number;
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
      case 0x08:  // vector
      case 0x0c:  // tuple
        for (std::uint64_t count = type == 0x07 || type == 0x09 ? 2 : big_endian(4); count > 0;
             --count)
          value(depth + 1);
        return {};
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

}  // namespace

bool has_tag_header(std::span<const std::byte> message) {
  return message.size() >= kHeaderBytes &&
         std::memcmp(message.data(), kMagicAndVersion.data(), kMagicAndVersion.size()) == 0;
}

TaggedItems parse_tagged(std::span<const std::byte> message) {
  PmtReader reader(message);
  reader.take(kMagicAndVersion.size());
  TaggedItems result;
  result.first = reader.host_order();
  for (std::uint64_t tags = reader.host_order(); tags > 0; --tags) {
    const std::uint64_t index = reader.host_order();
    const std::string_view key = reader.value().symbol;
    const auto number = reader.value().number;
    reader.value();  // who set it
    if (key == "rx_freq" && number) result.tunings.push_back({index, *number});
  }
  result.items = reader.rest();
  return result;
}

}  // namespace vernier
