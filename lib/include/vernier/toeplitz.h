#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <span>
#include <vector>

namespace vernier {

/// How a source's power is spread over frequency. The values are stored.
enum class PeakShape {
  kGaussian,
  kLaplacian,
  kFlat,
  kLorentzian,
  kTriangular,
  kMatern32,
  kMatern52
};

/// A Hermitian Toeplitz matrix T, with T(p + s, p) = t[s]. It is never stored whole.
///
/// That of a grid in a plane is Toeplitz in blocks. It has a row for each point of the grid, at
/// x + columns * y, and T(p + s, p) = t[sx + (2 columns - 1) * sy].
class Toeplitz {
 public:
  struct Line {
    double frequency;  ///< cycles per grid step
    double power;
    double width = 0;  ///< rms; of a Lorentzian, half the width at half the height
    PeakShape shape = PeakShape::kGaussian;
  };

  struct Eigenpair {
    double value;
    std::vector<std::complex<double>> vector;  ///< of norm 1
  };

  /// The matrix of order 0.
  Toeplitz() = default;

  /// t[s] = Σ power * exp(2πi * frequency * s), plus the noise at s = 0. A line that has a width
  /// fades with s, as the Fourier transform of its shape.
  static Toeplitz from_lines(std::size_t order, std::vector<Line> lines, double noise);

  /// `circulant` promises that t[order - s] is the conjugate of t[s].
  static Toeplitz from_column(std::vector<std::complex<double>> column, bool circulant = false);

  std::size_t order() const { return order_; }

  /// Of a grid in a plane; else 0.
  std::size_t columns() const { return columns_; }

  /// Throws Error outside the matrix.
  std::complex<double> entry(std::size_t row, std::size_t column) const;

  /// t[0], t[1], ..., cut to the last distance.
  std::vector<std::complex<double>> column(std::size_t length) const;

  /// T v. Throws Error unless v is as long as the order.
  std::vector<std::complex<double>> multiply(std::span<const std::complex<double>> v) const;

  /// The x with (T + loading * I) x = b, by conjugate gradients. Throws Error unless that matrix is
  /// positive definite, and far enough from singular.
  std::vector<std::complex<double>> solve(std::span<const std::complex<double>> b,
                                          double loading = 0) const;

  /// Those of the `count` largest eigenvalues, the largest first, by Lanczos' method. Throws Error
  /// if `count` is past the order, or past 256.
  std::vector<Eigenpair> eigenpairs(std::size_t count) const;

  /// The power in each bin; bin i is centred on -0.5 + i / bins. The bins add up to t[0].
  std::vector<double> spectrum(std::size_t bins) const;

 private:
  friend struct ToeplitzParts;

  // Where a line lies on a grid in a plane. Its own frequency and width only draw the spectrum.
  struct InPlane {
    std::array<double, 2> frequency;  // cycles per column, and per row
    std::array<double, 3> spread;     // the second moments of that: xx, xy and yy
  };

  std::size_t order_ = 0;
  std::vector<Line> lines_;
  double noise_ = 0;
  bool real_ = false;
  std::vector<std::complex<double>> column_;  // empty when the lines define the matrix
  bool circulant_ = false;
  std::size_t columns_ = 0;
  std::vector<InPlane> in_plane_;  // of each line, if there are columns
};

}  // namespace vernier
