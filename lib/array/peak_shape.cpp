#include "array/peak_shape.h"

#include <algorithm>

#include "numeric/circle.h"

namespace vernier {
namespace {

using std::numbers::pi;
using std::numbers::sqrt2;
using std::numbers::sqrt3;

constexpr double kSqrt6 = sqrt2 * sqrt3;

// From the centre to so many widths, on the whole line. The spectra of Matérn's kernels are
// Student's densities, with 3 and 5 degrees of freedom.
double unwrapped_share(PeakShape shape, double widths) {
  if (shape == PeakShape::kGaussian) return std::erf(widths / sqrt2) / 2;
  if (shape == PeakShape::kFlat) return std::clamp(widths / (2 * sqrt3), -0.5, 0.5);
  if (shape == PeakShape::kLaplacian)
    return std::copysign(std::expm1(-sqrt2 * std::abs(widths)) / 2, widths);
  if (shape == PeakShape::kTriangular) {
    const double u = std::clamp(widths / kSqrt6, -1.0, 1.0);
    return u - u * std::abs(u) / 2;
  }
  const double u = shape == PeakShape::kMatern32 ? widths : widths / sqrt3;
  const double core = 1 / (1 + u * u);
  return (std::atan(u) + u * core * (shape == PeakShape::kMatern32 ? 1 : 1 + 2 * core / 3)) / pi;
}

// From the centre to an offset of up to ±1 cycle, with the tails wrapped round.
double share_up_to(PeakShape shape, double width, double offset) {
  if (shape == PeakShape::kLorentzian)
    return std::atan2(std::sin(pi * offset), std::tanh(pi * width) * std::cos(pi * offset)) / pi;
  const int wraps = 1 + static_cast<int>(std::min(20 * width, 20.0));
  // What lies further out is as good as even.
  double share = offset * (1 - 2 * unwrapped_share(shape, (wraps + 0.5) / width));
  for (int k = -wraps; k <= wraps; ++k) share += unwrapped_share(shape, (offset + k) / width);
  return share;
}

}  // namespace

std::string_view name_of(PeakShape shape) {
  constexpr std::array<std::string_view, kPeakShapes.size()> kNames = {
      "gaussian", "laplacian", "flat", "lorentzian", "triangular", "matern32", "matern52"};
  return kNames.at(static_cast<std::size_t>(shape));
}

Taper::Taper(PeakShape shape, double width_times_distance) {
  const double x = kTwoPi * std::abs(width_times_distance);
  if (x == 0) return;
  // Exponentials stop short of the subnormal numbers, whose arithmetic is slow.
  const auto decay = [](double exponent) { return exponent < 60 ? std::exp(-exponent) : 0; };
  switch (shape) {
    case PeakShape::kGaussian:
      value = decay(x * x / 2);
      slope = -value * x * x / 2;
      break;
    case PeakShape::kLaplacian:
      value = 1 / (1 + x * x / 2);
      slope = -square(value * x) / 2;
      break;
    case PeakShape::kFlat:
      value = std::sin(sqrt3 * x) / (sqrt3 * x);
      slope = (std::cos(sqrt3 * x) - value) / 2;
      break;
    case PeakShape::kLorentzian:
      value = decay(x);
      slope = -value * x / 2;
      break;
    case PeakShape::kTriangular: {
      const double y = kSqrt6 * x / 2;
      const double root = std::sin(y) / y;
      value = root * root;
      slope = root * std::cos(y) - value;
      break;
    }
    case PeakShape::kMatern32:
      value = (1 + x) * decay(x);
      slope = -value * x * x / (2 + 2 * x);
      break;
    case PeakShape::kMatern52: {
      const double y = sqrt3 * x;
      const double tail = decay(y);
      value = (1 + y + x * x) * tail;
      slope = -x * x * (1 + y) * tail / 2;
    }
  }
}

double half_coherence(PeakShape shape) {
  constexpr std::array kHalves = {0.1874, 0.2251, 0.1742, 0.1103, 0.1808, 0.2671, 0.2141};
  return kHalves.at(static_cast<std::size_t>(shape));
}

void add_to_bins(const Toeplitz::Line& line, double first, std::span<double> bins) {
  const auto count = static_cast<double>(bins.size());
  const double place = (wrap(line.frequency - first - 0.5) + 0.5) * count;
  const std::size_t nearest = std::llround(place);
  if (line.width == 0) {
    bins[nearest % bins.size()] += line.power;
    return;
  }
  const std::size_t half = bins.size() / 2;
  const double edge = static_cast<double>(nearest) - static_cast<double>(half) - 0.5 - place;
  double below = share_up_to(line.shape, line.width, edge / count);
  for (std::size_t i = 0; i < bins.size(); ++i) {
    const double offset = (edge + static_cast<double>(i + 1)) / count;
    const double above = share_up_to(line.shape, line.width, offset);
    bins[(nearest + bins.size() - half + i) % bins.size()] +=
        line.power * std::max(above - below, 0.0);
    below = above;
  }
}

// The variance is ∫ 2x · (the share beyond ±x) dx up to 0.5, here by the midpoint rule in √x.
double rms_width(PeakShape shape, double width) {
  if (shape != PeakShape::kLorentzian || width == 0) return width;
  constexpr int kSteps = 64;
  double variance = 0;
  for (int i = 0; i < kSteps; ++i) {
    const double root = (i + 0.5) / kSteps;
    const double x = root * root / 2;
    variance += 2 * x * (1 - 2 * share_up_to(shape, width, x)) * root / kSteps;
  }
  return std::sqrt(variance);
}

}  // namespace vernier
