#include "estimate/toeplitz_product.h"

#include <algorithm>
#include <bit>

#include "estimate/toeplitz_parts.h"

namespace vernier {

PlaneGrid grid_of(const Toeplitz& matrix) {
  if (matrix.columns() == 0) return {matrix.order(), 1};
  return {matrix.columns(), matrix.order() / matrix.columns()};
}

bool is_of_points(const Toeplitz& matrix) {
  if (!ToeplitzParts::column_of(matrix).empty()) return false;
  if (matrix.columns() != 0) {
    return std::ranges::all_of(ToeplitzParts::in_plane_of(matrix), [](const auto& line) {
      return line.spread == decltype(line.spread){};
    });
  }
  return std::ranges::none_of(ToeplitzParts::lines_of(matrix), &Toeplitz::Line::width);
}

ToeplitzProduct::ToeplitzProduct(std::span<const Complex> column, const PlaneGrid& grid)
    : grid_(grid), fft_(std::bit_ceil(2 * column.size())) {
  const auto input = fft_.input();
  std::ranges::copy(column, input.begin());
  for (std::size_t s = 1; s < column.size(); ++s) input[fft_.size() - s] = std::conj(column[s]);
  eigenvalues_.reserve(fft_.size());
  for (const Complex value : fft_.transform())
    eigenvalues_.push_back(value.real() / static_cast<double>(fft_.size()));
}

void ToeplitzProduct::apply(std::span<const Complex> v, std::span<Complex> result) {
  const auto input = fft_.input();
  const std::size_t width = grid_.columns;
  std::ranges::fill(input, 0);
  for (std::size_t y = 0; y < grid_.rows; ++y)
    std::ranges::copy(v.subspan(y * width, width), &input[y * grid_.stride()]);
  const auto weights = fft_.transform();
  for (std::size_t j = 0; j < input.size(); ++j) input[j] = std::conj(weights[j]) * eigenvalues_[j];
  const auto conjugate = fft_.transform();
  for (std::size_t y = 0; y < grid_.rows; ++y) {
    for (std::size_t x = 0; x < width; ++x)
      result[y * width + x] = std::conj(conjugate[y * grid_.stride() + x]);
  }
}

}  // namespace vernier
