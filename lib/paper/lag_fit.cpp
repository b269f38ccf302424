#include "paper/lag_fit.h"

#include <algorithm>
#include <utility>

#include "diagnose/warnings.h"
#include "numeric/nonnegative.h"

namespace vernier {
namespace {

// The factor by which a known noise may be off: 2.3 dB, as for ml.
constexpr double kNoiseSlack = 1.7;

Vector vector_of(const std::vector<Complex>& values) {
  return Eigen::Map<const Vector>(values.data(), static_cast<Index>(values.size()));
}

Matrix design_of(const LagSamples& samples, const std::vector<Line>& lines) {
  Matrix design(samples.offsets.size(), lines.size());
  for (Index l = 0; l < design.cols(); ++l) {
    for (Index i = 0; i < design.rows(); ++i) design(i, l) = lag_of(lines[l], samples.offsets[i]);
  }
  return design;
}

// By each line's frequency, then by each one's power.
Matrix jacobian_of(const LagSamples& samples, const std::vector<Line>& lines) {
  const auto count = static_cast<Index>(lines.size());
  Matrix jacobian(samples.offsets.size(), 2 * count);
  jacobian.rightCols(count) = design_of(samples, lines);
  for (Index l = 0; l < count; ++l) {
    for (Index i = 0; i < jacobian.rows(); ++i) {
      const double offset = samples.offsets[i];
      const Complex slope =
          Complex(0, kTwoPi * offset * lines[l].power) * turn(lines[l].frequency * offset);
      jacobian(i, l) = lines[l].twin ? 2 * slope.real() : slope;
    }
  }
  return jacobian;
}

// (Re JᴴJ)⁻¹, with a ridge that leaves what the data cannot determine where it is.
Matrix inverse_normal(const Matrix& jacobian) {
  Matrix normal = inner(jacobian, jacobian).real().cast<Complex>();
  for (Index i = 0; i < normal.rows(); ++i) normal(i, i) = normal(i, i) * (1 + 1e-9) + 1e-30;
  const Matrix inverse_root = invert_lower(cholesky(normal).value());
  return inner(inverse_root, inverse_root);
}

double unexplained(const LagSamples& samples, const std::vector<Line>& lines) {
  return vector_of(residual_of(samples, lines).values).squaredNorm();
}

double noise_left(const Problem& problem, const std::vector<Line>& lines) {
  double noise = problem.lags[0].mean.real();
  for (const Line& line : lines) noise -= line.power * line.sources();
  return std::max(noise, 0.0);
}

// What is left has the error of t[0], a mean over the sensors, and that of each power, a mean over
// the lags.
bool contradicts_noise(const Problem& problem, double left, double sources) {
  constexpr double kBars = 3;
  const double known = problem.options.noise / problem.unit;
  const double doubt = kBars * lag_std(problem) *
                       std::sqrt(1 / static_cast<double>(problem.ruler.sensors()) +
                                 sources / static_cast<double>(problem.lags.size()));
  return left - doubt > noise_ceiling(problem) || left + doubt < known / kNoiseSlack;
}

// Beside loud sources, what is left says little.
double noise_of(const Problem& problem, const std::vector<Line>& lines) {
  const double left = noise_left(problem, lines);
  if (problem.options.noise == 0 || contradicts_noise(problem, left, count_sources(lines)))
    return left;
  return problem.options.noise / problem.unit;
}

}  // namespace

LagSamples LagSamples::of(const std::vector<Lag>& lags) {
  LagSamples samples;
  for (std::size_t l = 1; l < lags.size(); ++l) {
    samples.offsets.push_back(lags[l].distance);
    samples.values.push_back(lags[l].mean);
  }
  return samples;
}

Complex lag_of(const Line& line, double offset) {
  const Complex phasor = turn(line.frequency * offset);
  return line.twin ? 2 * phasor.real() : phasor;
}

LagSamples residual_of(LagSamples samples, const std::vector<Line>& lines) {
  for (std::size_t i = 0; i < samples.values.size(); ++i) {
    for (const Line& line : lines)
      samples.values[i] -= line.power * lag_of(line, samples.offsets[i]);
  }
  return samples;
}

double matched_power(const LagSamples& samples, const Line& line) {
  const Vector shape = design_of(samples, {line});
  return shape.dot(vector_of(samples.values)).real() / std::max(shape.squaredNorm(), 1e-30);
}

// The unconstrained solution is the answer if no power is negative.
void fit_powers(const LagSamples& samples, std::vector<Line>& lines) {
  const Matrix design = design_of(samples, lines);
  const RealVector target = inner(design, vector_of(samples.values)).real();
  RealVector powers = product(inverse_normal(design), target.cast<Complex>()).real();
  if (!(powers.array() >= 0).all())
    powers = nonnegative_solution(inner(design, design).real(), target);
  for (Index l = 0; l < powers.size(); ++l) lines[l].power = powers(l);
}

std::vector<std::vector<Complex>> fit_frequencies(const LagSamples& samples,
                                                  std::vector<Line>& lines,
                                                  const MustStop& must_stop) {
  constexpr int kMaxSteps = 20;
  const auto count = static_cast<Index>(lines.size());
  Matrix solver;  // (Re JᴴJ)⁻¹ Jᴴ
  double before = unexplained(samples, lines);
  for (int i = 0; i < kMaxSteps; ++i) {
    const Matrix jacobian = jacobian_of(samples, lines);
    solver = outer(inverse_normal(jacobian), jacobian);
    RealVector step = product(solver, vector_of(residual_of(samples, lines).values)).real();
    double gain = 0;
    for (int halving = 0; halving < 8 && !(gain > 0) && !must_stop(); ++halving, step /= 2) {
      std::vector<Line> moved = lines;
      for (Index l = 0; l < count; ++l) {
        if (!moved[l].fixed) moved[l].frequency = wrap(moved[l].frequency + step(l));
        moved[l].power = std::max(moved[l].power + step(count + l), 0.0);
      }
      gain = before - unexplained(samples, moved);
      if (gain > 0) lines = std::move(moved);
    }
    if (!(gain > 1e-6 * before)) break;
    before -= gain;
  }
  std::vector<std::vector<Complex>> weights;
  for (Index l = 0; l < count; ++l)
    weights.emplace_back(solver.row(l).begin(), solver.row(l).end());
  return weights;
}

double lag_std(const Problem& problem) {
  const double by_chance = 1 / std::sqrt(static_cast<double>(problem.sums.count));
  return problem.lags[0].mean.real() * std::max(by_chance, problem.rounding);
}

bool contradicts_noise(const Problem& problem, const Estimate& estimate) {
  return problem.options.noise != 0 &&
         contradicts_noise(problem, estimate.noise / problem.unit,
                           static_cast<double>(estimate.sources.size()));
}

double noise_ceiling(const Problem& problem) {
  return kNoiseSlack * problem.options.noise / problem.unit;
}

// The sum is tr(M R) for a Hermitian M, whose variance is tr(M C M C) / n with C = X Xᴴ + noise.
double std_of_sum(const Problem& problem, const std::vector<Complex>& weights,
                  const std::vector<Line>& lines) {
  const auto& marks = problem.ruler.marks();
  const auto m = static_cast<Index>(marks.size());
  Matrix form = Matrix::Zero(m, m);
  Matrix signals(m, count_sources(lines));
  for (Index row = 0; row < m; ++row) {
    for (Index column = 0; column < row; ++column) {
      const auto [index, reversed] = problem.distances.place(row, column);
      const Complex weight = weights[index] / (2.0 * problem.lags[index].pairs);
      form(column, row) = reversed ? std::conj(weight) : weight;
      form(row, column) = std::conj(form(column, row));
    }
    Index source = 0;
    for (const Line& line : lines) {
      const Complex signal = std::sqrt(line.power) * turn(line.frequency * marks[row]);
      signals(row, source++) = signal;
      if (line.twin) signals(row, source++) = std::conj(signal);
    }
  }
  const bool real = is_real(problem.sums.format);
  if (real) form = form.real().cast<Complex>();
  const double noise = noise_of(problem, lines);
  const Matrix heard = product(form, signals);
  const double variance = square(noise) * form.squaredNorm() + 2 * noise * heard.squaredNorm() +
                          inner(signals, heard).squaredNorm();
  return std::sqrt(variance * (real ? 2 : 1) / static_cast<double>(problem.sums.count));
}

Estimate checked_estimate(const Problem& problem, const std::vector<Line>& lines,
                          const std::vector<double>& stds) {
  std::vector<Line> scaled = lines;
  for (Line& line : scaled) line.power *= problem.unit;
  Estimate result = estimate_of_lines(scaled, stds, noise_left(problem, lines) * problem.unit,
                                      problem.ruler.aperture());
  if (problem.must_stop()) return result;
  if (result.sources.size() < problem.options.sources) {
    result.warnings.push_back(weak_source(problem.options.sources));
  }
  // Chance leaves a ratio of about 1. Lags are correlated, so it scatters widely.
  const LagSamples samples = LagSamples::of(problem.lags);
  const auto count = static_cast<double>(samples.values.size());
  result.misfit = unexplained(samples, lines) / (count * square(lag_std(problem)));
  if (result.misfit > 2.5 + 10 / count) {
    result.warnings.push_back(
        model_mismatch("Much of the covariance is left unexplained", "Try the method ml"));
  }
  return result;
}

}  // namespace vernier
