#include "capture/npy.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "capture/arrays/flat.h"
#include "capture/fields.h"
#include "capture/packed.h"
#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";
constexpr std::size_t kLongestHeader = 1U << 16U;

[[noreturn]] void refuse_header(const std::string& name, std::string_view fault) {
  refuse("{}: the .npy header {}. Save the array again with numpy.save.", name, fault);
}

std::string read_header(ByteSource& source) {
  const std::string start = source.take(kMagic.size() + 2);
  const char version = start.size() > kMagic.size() ? start[kMagic.size()] : '\0';
  if (version < 1 || version > 3) refuse_header(source.name(), "has an unknown version");
  const std::string length_bytes = source.take(version == 1 ? 2 : 4);
  const std::uint64_t length = Fields{length_bytes}.at(0, length_bytes.size());
  if (length > kLongestHeader) refuse_header(source.name(), "is too long");
  std::string header = source.take(length);
  if (header.size() < length) refuse_header(source.name(), "is cut short");
  // The header is a Python dictionary, in which spaces and the kind of quote mean nothing.
  std::erase_if(header, [](char letter) { return letter == ' ' || letter == '\t'; });
  std::replace(header.begin(), header.end(), '"', '\'');
  return header;
}

// What follows `key`, up to any of `ends`.
std::string_view value_after(const std::string& name, std::string_view header, std::string_view key,
                             std::string_view ends) {
  const std::size_t at = header.find(key);
  if (at == std::string_view::npos) refuse_header(name, "does not describe a plain array");
  const std::string_view rest = header.substr(at + key.size());
  return rest.substr(0, rest.find_first_of(ends));
}

Encoding parse_type(const std::string& name, std::string_view type) {
  using Kind = Encoding::Kind;
  const bool big_endian = type.starts_with('>');
  const std::string_view code = type.substr(std::min(type.find_first_not_of("<>|="), type.size()));
  if (code == "c8" || code == "c16")
    return {Kind::kFloat, code == "c8" ? 4U : 8U, true, big_endian};
  if (code.size() == 2 && std::string_view("1248").find(code[1]) != std::string_view::npos) {
    const auto bytes = static_cast<std::size_t>(code[1] - '0');
    if (code[0] == 'f' && bytes >= 4) return {Kind::kFloat, bytes, false, big_endian};
    if (code[0] == 'i') return {Kind::kSigned, bytes, false, big_endian};
    if (code[0] == 'u') return {Kind::kUnsigned, bytes, false, big_endian};
  }
  refuse("{}: the NumPy type {} does not hold samples. Convert it with astype(numpy.complex64).",
         name, quote(type));
}

Shape parse_shape(const std::string& name, std::string_view header) {
  std::string_view text = value_after(name, header, "'shape':(", ")");
  Shape shape;
  while (!text.empty()) {
    std::uint64_t length = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), length);
    if (error != std::errc()) refuse_header(name, "has a shape that is no list of lengths");
    shape.push_back(length);
    text.remove_prefix(std::min(text.find_first_not_of("L,", end - text.data()), text.size()));
  }
  return shape;
}

// Unlike others, a matrix that lies snapshot by snapshot can come through a pipe.
std::unique_ptr<Capture> open_matrix(std::unique_ptr<ByteSource> source, const Encoding& encoding,
                                     Shape shape, bool fortran, const InputOptions& options) {
  shape.insert(shape.begin(), 2 - shape.size(), 1);
  const std::size_t axis = choose_channel_axis(source->name(), shape[0], shape[1], options);
  const Packing packing{.encoding = encoding,
                        .channels = shape[axis],
                        .snapshots = shape[1 - axis],
                        .by_channel = (axis == 0) != fortran,
                        .ends_file = true};
  return std::make_unique<PackedCapture>(std::move(source), packing, options);
}

}  // namespace

bool is_npy(ByteSource& source) { return source.peek(kMagic.size()) == kMagic; }

std::unique_ptr<Capture> open_npy(std::unique_ptr<ByteSource> source, const InputOptions& options) {
  const std::string name = source->name();
  const std::string header = read_header(*source);
  const Encoding encoding = parse_type(name, value_after(name, header, "'descr':'", "'"));
  const bool fortran = value_after(name, header, "'fortran_order':", ",}") == "True";
  const Shape shape = parse_shape(name, header);
  auto capture = shape.size() <= 2
                     ? open_matrix(std::move(source), encoding, shape, fortran, options)
                     : open_flat(seekable(std::move(source)), {shape, encoding, fortran},
                                 {{0, encoding}}, options);
  capture->set_kind("NumPy");
  if (options.encoding ? options.encoding != encoding
                       : options.format.value_or(encoding.format()) != encoding.format()) {
    capture->warn(fmt::format("{}: holds {} by its own header, so --format is ignored.", name,
                              name_of(encoding.format())));
  }
  return capture;
}

std::optional<Variable> describe_npy(ByteSource& source, const std::string& name,
                                     std::uint64_t bytes) {
  const std::string header = read_header(source);
  const std::string_view type = value_after(source.name(), header, "'descr':", ",");
  const Shape room{bytes / sizeof(double)};
  if (type.starts_with('[')) return Variable{name, room, "records"};
  if (type == "'|O'") return Variable{name, room, "pickled objects"};
  if (type.find_first_of("cfiu") > 2) return std::nullopt;
  return Variable{name, parse_shape(source.name(), header)};
}

std::string npy_header(const CaptureInfo& info) {
  if (!info.snapshots) refuse("A .npy file states its length. Give a number of snapshots.");
  return npy_header(info.format, {*info.snapshots, info.channels});
}

std::string npy_header(SampleFormat format, const Shape& shape) {
  const Encoding encoding = Encoding::of(format);
  const bool floats = encoding.kind == Encoding::Kind::kFloat;
  if (encoding.complex && !floats) {
    refuse("NumPy has no type for {} samples. Write a raw file, or use cf32.", name_of(format));
  }
  std::string text = fmt::format("{{'descr': '<{}{}', 'fortran_order': False, 'shape': ({}{})}}",
                                 encoding.complex ? 'c' : (floats ? 'f' : 'i'), encoding.bytes(),
                                 fmt::join(shape, ", "), shape.size() == 1 ? "," : "");
  constexpr std::size_t kLength = 128 - kMagic.size() - 4;  // the data begins at a multiple of 64
  text.resize(kLength - 1, ' ');
  return std::string(kMagic) + std::string{1, 0, kLength, 0} + text + '\n';
}

}  // namespace vernier
