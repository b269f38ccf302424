#include "estimate/circulant.h"

#include <algorithm>
#include <utility>

#include "estimate/toeplitz_parts.h"
#include "numeric/fft.h"

namespace vernier {

Toeplitz semidefinite_circulant(const Toeplitz& of_lines) {
  const std::size_t order = of_lines.order();
  std::vector<Toeplitz::Line> lines = ToeplitzParts::lines_of(of_lines);
  std::erase_if(lines, [](const Toeplitz::Line& line) { return line.width == 0; });
  Toeplitz peaks = Toeplitz::from_lines(order, std::move(lines), 0);
  ToeplitzParts::set_circulant(peaks, true);
  Fft fft(order);
  std::ranges::copy(peaks.column(order), fft.input().begin());
  const auto eigenvalues = fft.transform();
  for (std::size_t j = 0; j < order; ++j)
    fft.input()[j] = std::max(-eigenvalues[j].real(), 0.0) / static_cast<double>(order);
  const auto conjugates = fft.transform();

  std::vector<Complex> column = of_lines.column(order);
  const bool real = std::ranges::all_of(column, [](Complex lag) { return lag.imag() == 0; });
  for (std::size_t s = 0; s < order; ++s)
    column[s] += real || s == 0 ? conjugates[s].real() : std::conj(conjugates[s]);
  return Toeplitz::from_column(std::move(column), true);
}

}  // namespace vernier
