// The solve and the eigenpairs of a Toeplitz matrix, from its products with vectors.
#include <algorithm>
#include <utility>

#include "estimate/toeplitz_product.h"
#include "fail.h"
#include "numeric/lanczos.h"
#include "numeric/modular.h"
#include "vernier/toeplitz.h"

namespace vernier {
namespace {

constexpr std::size_t kMostEigenpairs = 256;

// Of the residual, as a share of b: where the steps end, and beyond which their result is refused.
constexpr double kResidualGoal = 1e-12;
constexpr double kLargestResidual = 1e-6;
constexpr int kMostSteps = 10000;

// Divides by the largest entry, so that squares stay within range, and returns that.
double normalize(std::vector<Complex>& values) {
  double largest = 0;
  for (const Complex value : values) {
    if (!std::isfinite(std::abs(value))) refuse("A number is not finite. Give only finite ones.");
    largest = std::max(largest, std::abs(value));
  }
  for (Complex& value : values) value /= largest > 0 ? largest : 1;
  return largest;
}

Vector times(ToeplitzProduct& matrix, const Vector& v) {
  Vector result(v.size());
  matrix.apply(std::span(v.data(), v.size()), std::span(result.data(), result.size()));
  return result;
}

[[noreturn]] void refuse_singular() {
  refuse(
      "The matrix is singular, nearly so, or indefinite, as that of the method average can be. "
      "Give a loading to add to its diagonal, or estimate it by ml or spectrum.");
}

// Transforms the `length` values that lie `gap` apart, wherever such a run begins.
void transform_runs(std::vector<Complex>& values, std::size_t length, std::size_t gap) {
  if (length == 1) return;
  Fft fft(length);
  for (std::size_t run = 0; run < values.size() / length; ++run) {
    const std::size_t first = run / gap * gap * length + run % gap;
    for (std::size_t j = 0; j < length; ++j) fft.input()[j] = values[first + j * gap];
    const auto output = fft.transform();
    for (std::size_t j = 0; j < length; ++j) values[first + j * gap] = output[j];
  }
}

// The 2-D Fourier transform, in place.
void transform(std::vector<Complex>& values, const PlaneGrid& grid) {
  transform_runs(values, grid.columns, 1);
  transform_runs(values, grid.rows, grid.columns);
}

// T. Chan's preconditioner is the circulant nearest to T, in blocks if T is. Its eigenvalues are
// T's own spectrum under a triangular taper along each axis. Its inverse is Toeplitz too.
std::vector<Complex> inverse_of_nearest_circulant(const std::vector<Complex>& column,
                                                  const PlaneGrid& grid) {
  const auto columns = static_cast<std::int64_t>(grid.columns);
  const auto rows = static_cast<std::int64_t>(grid.rows);
  const auto points = static_cast<double>(grid.points());
  const auto wrapped = [&](const Offset& s) { return modulo(s.x, columns) + columns * s.y; };
  // The opposite offsets add the conjugate, so this half gives half of each eigenvalue.
  std::vector<Complex> values(grid.points());
  for (std::size_t distance = 0; distance < column.size(); ++distance) {
    const Offset s = grid.offset_of(distance);
    const auto pairs = static_cast<double>((columns - std::abs(s.x)) * (rows - s.y));
    values[wrapped(s)] += (distance == 0 ? 0.5 : pairs / points) * column[distance];
  }
  transform(values, grid);
  for (Complex& value : values) {
    if (!(value.real() > 0)) refuse_singular();
    value = 1 / (2 * value.real() * points);
  }
  transform(values, grid);
  std::vector<Complex> inverse(column.size());
  for (std::size_t distance = 0; distance < column.size(); ++distance)
    inverse[distance] = std::conj(values[wrapped(grid.offset_of(distance))]);
  return inverse;
}

class ConjugateGradients {
 public:
  ConjugateGradients(ToeplitzProduct& matrix, ToeplitzProduct* preconditioner, const Vector& target)
      : matrix_(&matrix),
        preconditioner_(preconditioner),
        x_(Vector::Zero(target.size())),
        residual_(target),
        direction_(x_) {}

  const Vector& solution() const { return x_; }
  double left() const { return residual_.norm(); }

  void step() {
    const Vector eased =
        preconditioner_ != nullptr ? times(*preconditioner_, residual_) : residual_;
    const double length = residual_.dot(eased).real();
    direction_ = eased + length / std::exchange(last_length_, length) * direction_;
    const Vector image = times(*matrix_, direction_);
    const double curvature = direction_.dot(image).real();
    if (!(curvature > 0)) refuse_singular();
    x_ += length / curvature * direction_;
    residual_ -= length / curvature * image;
  }

 private:
  ToeplitzProduct* matrix_;
  ToeplitzProduct* preconditioner_;
  Vector x_;
  Vector residual_;
  Vector direction_;
  double last_length_ = 1;
};

}  // namespace

std::vector<Complex> Toeplitz::solve(std::span<const Complex> b, double loading) const {
  if (b.size() != order_) {
    refuse("A matrix of order {} cannot be solved for a vector of {} values. Give it {}.", order_,
           b.size(), order_);
  }
  std::vector<Complex> right(b.begin(), b.end());
  const double size = normalize(right);
  if (size == 0) return right;
  const PlaneGrid grid = grid_of(*this);
  std::vector<Complex> lags = column(grid.distances());
  lags[0] += loading;
  const double unit = normalize(lags);
  ToeplitzProduct matrix(lags, grid);
  const Vector target = Vector::Map(right.data(), std::ssize(right));
  // A few lines in noise have only so many eigenvalues, which the preconditioner smears, and a
  // column does not tell whether it is of such. So a solver with it races one without.
  std::vector<ConjugateGradients> solvers = {{matrix, nullptr, target}};
  std::optional<ToeplitzProduct> preconditioner;
  if (!is_of_points(*this)) {
    preconditioner.emplace(inverse_of_nearest_circulant(lags, grid), grid);
    solvers.emplace_back(matrix, &*preconditioner, target);
  }
  const auto leader = [&] {
    return std::ranges::min_element(solvers, {}, &ConjugateGradients::left);
  };
  for (int i = 0; i < kMostSteps && leader()->left() > kResidualGoal * target.norm(); ++i) {
    for (ConjugateGradients& solver : solvers) solver.step();
  }
  Vector x = leader()->solution();
  if (!((target - times(matrix, x)).norm() < kLargestResidual * target.norm())) refuse_singular();
  x *= size / unit;
  return {x.begin(), x.end()};
}

// With J the exchange matrix, J T J is the conjugate of T, in blocks or not. So Q = (I + i J) / √2
// makes Qᴴ T Q real, and a real eigenvector x of that gives Q x.
std::vector<Toeplitz::Eigenpair> Toeplitz::eigenpairs(std::size_t count) const {
  if (count > std::min(order_, kMostEigenpairs)) {
    refuse("{} eigenpairs are too many for a matrix of order {}. Ask for at most {}.", count,
           order_, std::min(order_, kMostEigenpairs));
  }
  if (count == 0) return {};
  const PlaneGrid grid = grid_of(*this);
  std::vector<Complex> lags = column(grid.distances());
  const double unit = normalize(lags);
  const bool real = std::ranges::all_of(lags, [](Complex lag) { return lag.imag() == 0; });
  const auto lifted = [&](const RealVector& x) -> Vector {
    if (real) return x;
    return (x + Complex(0, 1) * x.reverse()) / std::numbers::sqrt2;
  };
  // Lanczos' tolerance is relative, so eigenvalues of 0 are raised.
  lags[0] += 2;
  ToeplitzProduct matrix(lags, grid);
  const auto multiply = [&](const RealVector& x) -> RealVector {
    return times(matrix, lifted(x)).real() * (real ? 1 : std::numbers::sqrt2);
  };
  const auto found =
      largest_eigenpairs(multiply, static_cast<Index>(order_), static_cast<Index>(count));
  if (!found) {
    fail(Error::Code::kLimit,
         "The {} largest eigenvalues lie too close to the next to be told apart. Ask for fewer, or "
         "read them off the spectrum, which they follow.",
         count);
  }
  std::vector<Eigenpair> pairs;
  for (Index i = 0; i < found->values.size(); ++i) {
    const Vector vector = lifted(found->vectors.col(i));
    pairs.push_back({unit * (found->values(i) - 2), {vector.begin(), vector.end()}});
  }
  return pairs;
}

}  // namespace vernier
