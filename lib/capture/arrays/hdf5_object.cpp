#include "capture/arrays/hdf5_object.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "capture/cells.h"

namespace vernier::hdf5 {
namespace {

using Kind = Encoding::Kind;

// libhdf5 converts by the bit fields that a type claims, and does not check that they lie in it.
bool is_sound_number(const Id& type) {
  const std::size_t bits = 8 * H5Tget_size(*type);
  if (bits > 128 || H5Tget_offset(*type) + H5Tget_precision(*type) > bits) return false;
  if (H5Tget_class(*type) != H5T_FLOAT) return H5Tget_class(*type) == H5T_INTEGER && bits <= 64;
  std::size_t sign = 0;
  std::size_t exponent = 0;
  std::size_t exponent_bits = 0;
  std::size_t mantissa = 0;
  std::size_t mantissa_bits = 0;
  H5Tget_fields(*type, &sign, &exponent, &exponent_bits, &mantissa, &mantissa_bits);
  return std::max({sign + 1, exponent + exponent_bits, mantissa + mantissa_bits}) <= bits;
}

std::optional<SampleType> real_type(const Id& stored) {
  if (!is_sound_number(stored)) return std::nullopt;
  const std::size_t bytes = H5Tget_size(*stored);
  if (H5Tget_class(*stored) == H5T_FLOAT) {
    return SampleType{{Kind::kFloat, bytes <= 4 ? 4U : 8U, false},
                      Id(H5Tcopy(bytes <= 4 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE))};
  }
  const bool is_signed = H5Tget_sign(*stored) == H5T_SGN_2;
  Id type(H5Tcopy(is_signed ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64));
  if (H5Tset_size(*type, bytes) < 0) return std::nullopt;
  return SampleType{{is_signed ? Kind::kSigned : Kind::kUnsigned, bytes, false}, std::move(type)};
}

std::string member_name(const Id& type, unsigned index) {
  char* name = H5Tget_member_name(*type, index);
  std::string copy = name != nullptr ? name : "";
  H5free_memory(name);
  return copy;
}

bool name_complex_parts(const std::string& real, const std::string& imaginary) {
  constexpr std::array<std::string_view, 5> kPairs = {"r i", "re im", "real imag", "real imaginary",
                                                      "i q"};
  return std::ranges::count(kPairs, lowered(real + ' ' + imaginary)) != 0;
}

std::optional<SampleType> complex_type(const Id& stored) {
  constexpr std::size_t kLargestPair = 64;  // with padding
  if (H5Tget_size(*stored) > kLargestPair) return std::nullopt;
  const Id first(H5Tget_member_type(*stored, 0));
  if (H5Tget_nmembers(*stored) != 2 || H5Tequal(*first, *Id(H5Tget_member_type(*stored, 1))) <= 0)
    return std::nullopt;
  const std::size_t last =
      std::max(H5Tget_member_offset(*stored, 0), H5Tget_member_offset(*stored, 1));
  std::string real = member_name(stored, 0);
  std::string imaginary = member_name(stored, 1);
  if (!name_complex_parts(real, imaginary)) std::swap(real, imaginary);
  auto type = real_type(first);
  if (!type || !name_complex_parts(real, imaginary) ||
      last + H5Tget_size(*first) > H5Tget_size(*stored))
    return std::nullopt;
  type->encoding.complex = true;
  Id pair(H5Tcreate(H5T_COMPOUND, type->encoding.bytes()));
  H5Tinsert(*pair, real.c_str(), 0, *type->in_memory);
  H5Tinsert(*pair, imaginary.c_str(), type->encoding.component_bytes, *type->in_memory);
  return SampleType{type->encoding, std::move(pair)};
}

Id single_attribute(const Id& object, const char* name) {
  Id attribute(H5Aopen(*object, name, H5P_DEFAULT));
  const bool single = H5Sget_simple_extent_npoints(*Id(H5Aget_space(*attribute))) == 1;
  return single ? std::move(attribute) : Id();
}

}  // namespace

Shape shape_of(const Id& dataset) {
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  const int rank = H5Sget_simple_extent_dims(*Id(H5Dget_space(*dataset)), lengths.data(), nullptr);
  return {lengths.begin(), lengths.begin() + std::max(rank, 0)};
}

std::optional<SampleType> sample_type_of(const Id& dataset) {
  const Id stored(H5Dget_type(*dataset));
  return H5Tget_class(*stored) == H5T_COMPOUND ? complex_type(stored) : real_type(stored);
}

std::optional<double> number_attribute(const Id& object, const char* name) {
  const Id attribute = single_attribute(object, name);
  double value = 0;
  if (!is_sound_number(Id(H5Aget_type(*attribute))) ||
      H5Aread(*attribute, H5T_NATIVE_DOUBLE, &value) < 0)
    return std::nullopt;
  return value;
}

std::string text_attribute(const Id& object, const char* name) {
  const Id attribute = single_attribute(object, name);
  const Id type(H5Aget_type(*attribute));
  std::array<char, 256> text{};
  if (H5Tget_class(*type) == H5T_STRING && H5Tis_variable_str(*type) == 0 &&
      H5Tget_size(*type) < text.size())
    H5Aread(*attribute, *type, text.data());
  return text.data();
}

}  // namespace vernier::hdf5
