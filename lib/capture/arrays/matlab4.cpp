#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "capture/arrays/flat.h"
#include "capture/arrays/matlab.h"
#include "capture/arrays/variables.h"
#include "capture/fields.h"
#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using Kind = Encoding::Kind;

constexpr std::size_t kFixedBytes = 20;  // type, rows, columns, whether complex, the name's length
constexpr std::size_t kLongestName = 256;

struct Matrix {
  Variable variable;
  Encoding stored;
  bool complex = false;
  bool text = false;
  std::uint64_t offset = 0;  // of its numbers

  std::uint64_t plane_bytes() const {
    return product_of(Shape{product_of(variable.shape), stored.bytes()});
  }
};

bool is_identifier(std::string_view name) {
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
  return !name.empty() && is_letter(name[0]) && std::ranges::all_of(name, [&](char c) {
    return is_letter(c) || (c >= '0' && c <= '9') || c == '_';
  });
}

// The type's decimal digits are the byte order, 0, the precision, and full, text or sparse.
std::optional<Matrix> parse_header(std::string_view bytes) {
  constexpr auto kPrecisions = std::to_array<std::pair<Kind, std::size_t>>({{Kind::kFloat, 8},
                                                                            {Kind::kFloat, 4},
                                                                            {Kind::kSigned, 4},
                                                                            {Kind::kSigned, 2},
                                                                            {Kind::kUnsigned, 2},
                                                                            {Kind::kUnsigned, 1}});
  const Fields header{bytes, Fields{bytes, true}.at(0, 4) / 1000 == 1};
  const std::uint64_t type = header.at(0, 4) - (header.big_endian ? 1000 : 0);
  const std::uint64_t length = header.at(16, 4);
  if (type / 10 >= kPrecisions.size() || type % 10 > 2 || header.at(12, 4) > 1 || length == 0 ||
      length > kLongestName || bytes.size() < kFixedBytes + length ||
      bytes[kFixedBytes + length - 1] != '\0')
    return std::nullopt;
  const auto [kind, size] = kPrecisions.at(type / 10);
  return Matrix{.variable = {std::string(bytes.substr(kFixedBytes, length - 1)),
                             {header.at(4, 4), header.at(8, 4)},
                             type % 10 == 2 ? "sparse" : ""},
                .stored = {kind, size, false, header.big_endian},
                .complex = header.at(12, 4) == 1,
                .text = type % 10 == 1,
                .offset = kFixedBytes + length};
}

std::vector<Matrix> list_matrices(ByteSource& source, const std::string& wanted) {
  std::vector<Matrix> matrices;
  while (source.remaining() != 0U) {
    auto matrix = parse_header(source.peek(kFixedBytes + kLongestName));
    const std::size_t planes = matrix && matrix->complex ? 2 : 1;
    if (!matrix || matrix->plane_bytes() > (*source.remaining() - matrix->offset) / planes)
      refuse("{}: is damaged or cut short. Save it again from MATLAB.", source.name());
    source.skip(matrix->offset);
    matrix->offset = source.consumed();
    source.skip(planes * matrix->plane_bytes());
    if (!matrix->text && has_room_for(source.name(), matrix->variable, matrices.size(), wanted))
      matrices.push_back(*std::move(matrix));
  }
  return matrices;
}

}  // namespace

// It has no magic number, and quiet integers can look like its header, so the lengths must add up.
bool is_matlab4(ByteSource& source) {
  const auto first = parse_header(source.head());
  if (!first || !is_identifier(first->variable.name)) return false;
  if (source.origin().file_name.ends_with(".mat") || first->variable.name.size() > 3) return true;
  const auto size = source.remaining();
  if (!size) return product_of(first->variable.shape) != 0;
  const auto rest = source.part({first->offset + (first->complex ? 2 : 1) * first->plane_bytes()});
  return first->plane_bytes() < *size && (rest->head().empty() || parse_header(rest->head()));
}

std::unique_ptr<Capture> open_matlab4(std::unique_ptr<ByteSource> source,
                                      const InputOptions& options) {
  source = seekable(std::move(source));
  const auto matrices = list_matrices(*source->part(), options.variable);
  const Matrix& matrix = matrices[choose_variable(source->name(), variables_of(matrices), options)];
  // Every matrix is of doubles, however it is stored.
  Encoding type = matrix.stored.kind == Kind::kFloat ? matrix.stored : Encoding{Kind::kFloat, 8};
  type.complex = matrix.complex;
  std::vector<Plane> planes{{matrix.offset, matrix.stored}};
  if (matrix.complex) planes.push_back({matrix.offset + matrix.plane_bytes(), matrix.stored});
  auto capture = open_flat(std::move(source), {matrix.variable.shape, type, true}, planes, options);
  capture->set_kind("MATLAB variable " + printable(matrix.variable.name));
  return capture;
}

}  // namespace vernier
