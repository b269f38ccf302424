#include "capture/unpack/compressed.h"

#include <algorithm>
#include <array>
#include <utility>

#include "capture/signatures.h"
#include "capture/unpack/archive_reader.h"
#include "capture/unpack/inflate.h"
#include "vernier/error.h"

namespace vernier {
namespace {

using namespace std::string_view_literals;

struct Compression {
  std::string_view signature;
  std::string_view extension;
};

constexpr Compression kGzip{"\x1f\x8b\x08"sv, ".gz"};
constexpr std::array kCompressions = {
    kGzip,
    Compression{"\3757zXZ\0\0"sv, ".xz"},
    Compression{"BZh?1AY&SY"sv, ".bz2"},
    Compression{"\x28\xb5\x2f\xfd"sv, ".zst"},
    Compression{"\x50\x2a\x4d\x18\4\0\0\0????\x28\xb5\x2f\xfd"sv, ".zst"},  // from pzstd
};

const Compression* compression_of(ByteSource& source) {
  const auto* found = std::ranges::find_if(
      kCompressions, [&](const auto& each) { return matches(source.head(), each.signature); });
  return found != kCompressions.end() ? found : nullptr;
}

ByteSource::Decoder decoder_for(std::shared_ptr<ByteSource> packed) {
  if (matches(packed->head(), kGzip.signature)) return inflater(std::move(packed), Deflated::kGzip);
  auto reader =
      std::make_shared<ArchiveReader>(std::move(packed), ArchiveReader::Format::kCompressed);
  if (!reader->next()) return [](std::span<std::byte>) { return std::size_t{0}; };
  return std::bind_front(&ArchiveReader::read, std::move(reader));
}

// Whether the first bytes unpack with no fault, other than that they end.
bool begins_soundly(ByteSource& source) {
  constexpr std::size_t kTrialBytes = 256U << 10U;
  std::string_view unread = source.peek(kTrialBytes);
  bool exhausted = false;
  const auto trial = [&](std::span<std::byte> into) {
    exhausted = unread.empty();
    return decoder_of(unread)(into);
  };
  try {
    ByteSource(Origin(), decoder_for(std::make_shared<ByteSource>(Origin(), trial)))
        .skip(kTrialBytes);
    return true;
  } catch (const Error&) {
    return exhausted;
  }
}

}  // namespace

bool is_compressed(ByteSource& source) {
  const Compression* compression = compression_of(source);
  return compression != nullptr &&
         (compression->signature.size() >= kBytesBeyondChance ||
          source.origin().file_name.ends_with(compression->extension) || begins_soundly(source));
}

std::unique_ptr<ByteSource> decompressed(std::unique_ptr<ByteSource> source) {
  Origin origin = source->origin();
  if (const auto extension = compression_of(*source)->extension;
      origin.file_name.ends_with(extension))
    origin.file_name.resize(origin.file_name.size() - extension.size());
  return std::make_unique<ByteSource>(std::move(origin), decoder_for(std::move(source)));
}

}  // namespace vernier
