#include "scan/residual.h"

#include <Eigen/LU>
#include <algorithm>

namespace vernier::scan {
namespace {

// Echoes and motion turn a signature by about this share of its power. What is so near to it is not
// another transmitter.
constexpr double kTolerance = 0.03;

// Standard deviations by which a second direction must stand above the noise.
constexpr double kInterfererQuantile = 4;

// For a square matrix, by columns.
void multiply(const Complex* matrix, const Vector& x, Vector& product) {
  const Index m = x.size();
  for (Index i = 0; i < m; ++i) {
    Complex sum;
    for (Index j = 0; j < m; ++j) sum += times(matrix[j * m + i], x(j));
    product(i) = sum;
  }
}

}  // namespace

Residual::Residual(const Bins& bins)
    : bins_(bins),
      m_(bins.sensors()),
      least_interferer_(1 + kInterfererQuantile / std::sqrt(bins.snapshots(1)) +
                        static_cast<double>(m_) / bins.snapshots(1)),
      matrices_(bins.size()),
      is_warped_(bins.size()),
      direction_(m_),
      image_(m_),
      other_(m_) {}

Complex* Residual::load(Index bin) {
  Matrix& own = matrices_[bin];
  if (own.size() != 0) return own.data();
  own.resize(m_, m_);
  for (Index i = 0; i < m_; ++i) {
    for (Index j = 0; j <= i; ++j) own(j, i) = std::conj(own(i, j) = bins_.pair(bin, i, j));
  }
  return own.data();
}

// Another transmitter shows in what correlates with this direction, and a regression on that takes
// its share out. It is one step of Lanczos toward Capon's spectrum.
Reading Residual::read_whitened(Index bin, const Vector& direction) {
  if (bins_.is_blind(bin)) return {};
  const Complex* z = load(bin);
  multiply(z, direction, image_);
  const double along = direction.dot(image_).real();
  double rest = -along;
  for (Index i = 0; i < m_; ++i) rest += z[i * m_ + i].real();
  const double noise = std::max(rest / static_cast<double>(m_ - 1), 1e-14 * along);
  image_ -= along * direction;
  image_ -= direction.dot(image_) * direction;  // or rounding might be all that is left
  const double shared = image_.squaredNorm();
  if (m_ > 2 && shared > 0) {
    multiply(z, image_, other_);
    const double interferer = image_.dot(other_).real() / shared;
    const double floor = std::max((rest - interferer) / static_cast<double>(m_ - 2), 1e-14 * along);
    if (interferer > least_interferer_ * floor)
      return {along - floor - shared / (interferer - floor + kTolerance * along), floor, 1,
              interferer - floor};
  }
  return {along - noise, noise};
}

// Leaves T times the signature as a unit vector, and returns its squared length.
double Residual::whiten(Index bin, const Vector& signature) {
  direction_ = signature;
  if (matrices_[bin].cols() <= m_) return 1;
  multiply(matrices_[bin].data() + m_ * m_, signature, direction_);
  const double share = direction_.squaredNorm();
  direction_ /= std::sqrt(share);
  return share;
}

Vector Residual::whitened(Index bin, const Vector& signature) {
  whiten(bin, signature);
  return direction_;
}

Matrix Residual::whitener(Range range) const {
  Matrix sum = Matrix::Zero(m_, m_);
  for (Index bin = range.first; bin < range.end; ++bin) {
    if (matrices_[bin].cols() > m_) {
      sum += matrices_[bin].rightCols(m_);
    } else {
      sum.diagonal().array() += 1;
    }
  }
  return sum / static_cast<double>(range.size());
}

Vector Residual::unwhitened(Index bin, const Vector& direction) const {
  if (matrices_[bin].cols() <= m_) return direction;
  return matrices_[bin].rightCols(m_).partialPivLu().solve(direction).normalized();
}

Vector Residual::strongest_from(Index bin, Vector direction) {
  constexpr int kSteps = 3;
  for (int step = 0; step < kSteps; ++step) {
    multiply(load(bin), direction, image_);
    direction = image_.normalized();
  }
  return direction;
}

std::optional<Vector> Residual::lone_signal(Index bin, const Vector& direction,
                                            const Reading& reading) {
  if (reading.other == 0) return std::nullopt;
  Vector strongest = strongest_from(bin, direction);
  const Reading own = read_whitened(bin, strongest);
  if (own.other > kTolerance * reading.other ||
      2 * turn_between(direction, strongest) * own.excess < reading.other)
    return std::nullopt;
  return strongest;
}

Reading Residual::read(Index bin, const Vector& signature) {
  const double share = whiten(bin, signature);
  Reading reading = read_whitened(bin, direction_);
  reading.share = share;
  return reading;
}

// With W = I - cut * u uᴴ: Z becomes W Z W, and T becomes W T. Chance is evened out both ways, or
// the sum of many bins would have a hollow in that direction.
void Residual::absorb(Index bin, const Vector& signature, const Reading& reading) {
  if (reading.noise == 0) return;
  whiten(bin, signature);
  Matrix& own = matrices_[bin];
  if (own.cols() == m_) {
    own.conservativeResize(m_, 2 * m_);
    own.rightCols(m_).setIdentity();
    changed_.push_back(bin);
  }
  const double cut =
      1 - std::sqrt(reading.noise / std::max(reading.noise + reading.excess, reading.noise / 2));
  if (reading.excess > reading.noise / 2) is_warped_[bin] = true;
  multiply(own.data(), direction_, image_);
  image_ = cut * image_ - square(cut) * direction_.dot(image_).real() / 2 * direction_;
  for (Index j = 0; j < m_; ++j) {
    const Complex part = cut * direction_.dot(own.col(m_ + j));
    for (Index i = 0; i < m_; ++i) {
      own(i, j) -=
          times(image_(i), std::conj(direction_(j))) + times(direction_(i), std::conj(image_(j)));
      own(i, m_ + j) -= times(direction_(i), part);
    }
  }
}

void Residual::pairs(Range range, Index row, Index column, Eigen::ArrayXd& real,
                     Eigen::ArrayXd& imag) const {
  bins_.pairs(range, row, column, real, imag);
  for (const Index bin : changed_) {
    if (bin < range.first || bin >= range.end) continue;
    real(bin - range.first) = matrices_[bin](row, column).real();
    if (row != column) imag(bin - range.first) = matrices_[bin](row, column).imag();
  }
}

double Residual::power() const {
  const Range blind = bins_.blind();
  Eigen::ArrayXd powers;
  double sum = 0;
  for (Index i = 0; i < m_; ++i) {
    pairs({0, bins_.size()}, i, i, powers, powers);
    sum += powers.head(blind.first).sum() + powers.tail(bins_.size() - blind.end).sum();
  }
  return sum * bins_.unit() * static_cast<double>(bins_.size()) /
         static_cast<double>(m_ * (bins_.size() - blind.size()));
}

}  // namespace vernier::scan
