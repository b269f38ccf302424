#include "estimate/free_spectrum.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "array/peak_shape.h"
#include "estimate/matrix_error.h"
#include "estimate/toeplitz_parts.h"
#include "fit/likelihood.h"
#include "numeric/wishart.h"

namespace vernier {
namespace {

constexpr Index kBinsPerLobe = 4;
constexpr Index kLeastBins = 256;
constexpr int kMostRounds = 1000;
constexpr double kMostWork = 1e10;  // operations of one fit
constexpr int kDraws = 3;

// Nats that a round must gain.
constexpr double kLeastRoundGain = 3e-3;

// A power stays above e to this, from where it can still rise.
constexpr double kLeastLog = -45;

// Of the mean power: it keeps rounding from making an eigenvalue negative.
constexpr double kLeastFloor = 1e-10;

// A circulant's spectrum has just its own bins.
Index bins_for(const Ruler& ruler) {
  return ruler.circulant() ? ruler.aperture()
                           : std::max(kBinsPerLobe * std::bit_ceil(ruler.aperture()), kLeastBins);
}

double cost_of(const Matrix& root, const Matrix& inverse, const Matrix& measured) {
  return log_det_cholesky(root) + overlap(inverse, measured);
}

// What C = R would cost, or with too few snapshots nothing.
double perfect_cost(const Matrix& measured) {
  const auto root = cholesky(measured);
  return root ? log_det_cholesky(*root) + static_cast<double>(measured.rows()) : 0;
}

}  // namespace

FreeSpectrum::FreeSpectrum(const Setting& setting, const fit::Model& model, const Toeplitz& sources,
                           double goal, fit::Budget& budget)
    : selection_(setting.selection),
      band_(setting.observation.bands[0]),
      real_(setting.observation.real),
      budget_(budget),
      bins_(bins_for(selection_.ruler)),
      fft_(bins_),
      noise_shape_(setting.observation.sensors()) {
  Vector gains(noise_shape_.size());
  for (Index i = 0; i < gains.size(); ++i)
    gains(i) = real_ ? std::abs(model.gain(i)) : model.gain(i);
  gains *= std::sqrt(gains.size()) / gains.norm();
  for (Index i = 0; i < gains.size(); ++i) {
    const auto& shape = setting.observation.noise_shape;
    noise_shape_(i) = (shape.empty() ? 1 : shape[i]) / std::norm(gains(i)) *
                      (model.ideal() ? 1 : std::exp(model.errors(i, fit::kLogNoise)));
  }
  const Matrix measured = band_.covariance.cwiseQuotient(outer(gains, gains));

  // Half of the noise and of each peak starts in the bins, which can then sink as well as rise.
  const double noise = ToeplitzParts::noise_of(sources) / band_.unit + band_.loading;
  std::vector<double> powers(bins_, noise / 2 / static_cast<double>(bins_));
  for (Toeplitz::Line line : ToeplitzParts::lines_of(sources)) {
    line.power /= band_.unit;
    const bool spans_bins = line.width * static_cast<double>(bins_) > 1;
    if (spans_bins && !selection_.ruler.circulant()) line.power /= 2;
    if (spans_bins || selection_.ruler.circulant())
      add_to_bins(line, 0, std::span(powers).first(bins_));
    if (selection_.ruler.circulant()) continue;
    lines_.push_back(line);
    powers.push_back(line.power);
  }
  powers.push_back(noise / 2);
  const auto& distances = selection_.distances.values();
  line_lags_ =
      Matrix::NullaryExpr(std::ssize(distances), std::ssize(lines_), [&](Index l, Index c) {
        return Taper(lines_[c].shape, lines_[c].width * distances[l]).value *
               turn(lines_[c].frequency * distances[l]);
      });
  start_ = Logs::Map(powers.data(), std::ssize(powers)).log().max(kLeastLog);
  const double perfect = perfect_cost(measured);
  Point best = climb(start_, measured, perfect + goal / band_.snapshots);
  best_ = std::move(best.logs);
  misfit_ = band_.snapshots * (best.cost - perfect);
}

Matrix FreeSpectrum::covariance_of(const Logs& logs) const {
  const Logs powers = logs.exp();
  std::copy_n(powers.begin(), bins_, fft_.input().begin());
  const auto conjugates = fft_.transform();
  Vector lags = product(line_lags_, powers.segment(bins_, line_lags_.cols()).cast<Complex>());
  for (Index l = 0; l < lags.size(); ++l)
    lags(l) += std::conj(conjugates[selection_.distances.values()[l]]);
  Matrix covariance(noise_shape_.size(), noise_shape_.size());
  for (Index row = 0; row < covariance.rows(); ++row) {
    for (Index column = 0; column <= row; ++column) {
      const auto [index, reversed] = selection_.distances.place(row, column);
      const Complex lag = real_ ? lags(index).real() : lags(index);
      covariance(column, row) = reversed ? lag : std::conj(lag);
      covariance(row, column) = std::conj(covariance(column, row));
    }
  }
  covariance.diagonal() += (powers(powers.size() - 1) + band_.loading) * noise_shape_;
  return covariance;
}

FreeSpectrum::Point FreeSpectrum::point_at(Logs logs, const Matrix& measured) const {
  logs = logs.max(kLeastLog);
  const auto root = cholesky(covariance_of(logs));
  if (!root) return {std::move(logs), {}, fit::kInfinity};
  Matrix inverse = invert_cholesky(*root);
  const double cost = cost_of(*root, inverse, measured);
  return {std::move(logs), std::move(inverse), cost};
}

// ln(q / s) of every part, with q = tr(W R W K) and s = tr(W K) for its covariance K. Both are
// real, so one transform gives the two for all bins.
FreeSpectrum::Logs FreeSpectrum::log_ratios(const Matrix& inverse, const Matrix& measured) const {
  const Matrix sandwich = product(inverse, product(measured, inverse));
  Matrix folded = Matrix::Zero(line_lags_.rows(), 2);
  for (Index row = 0; row < inverse.rows(); ++row) {
    for (Index column = 0; column <= row; ++column) {
      const auto [index, reversed] = selection_.distances.place(row, column);
      const auto [a, b] = reversed ? std::pair(column, row) : std::pair(row, column);
      const double share = row == column ? 0.5 : 1;
      folded(index, 0) += share * sandwich(a, b);
      folded(index, 1) += share * inverse(a, b);
    }
  }
  const auto input = fft_.input();
  std::ranges::fill(input, 0);
  for (Index l = 0; l < folded.rows(); ++l) {
    const Index s = selection_.distances.values()[l];
    input[s] += folded(l, 0) + Complex(0, 1) * folded(l, 1);
    input[(bins_ - s) % bins_] += std::conj(folded(l, 0)) + Complex(0, 1) * std::conj(folded(l, 1));
  }
  Logs ratios(start_.size());
  std::ranges::transform(fft_.transform(), ratios.begin(),
                         [](Complex forms) { return forms.real() / forms.imag(); });
  const RealMatrix of_lines = inner(line_lags_, folded).real();
  ratios.segment(bins_, of_lines.rows()) = of_lines.col(0).array() / of_lines.col(1).array();
  ratios(ratios.size() - 1) =
      sandwich.diagonal().real().dot(noise_shape_) / inverse.diagonal().real().dot(noise_shape_);
  return (ratios > 1e-6).select(ratios.min(1e6), 1e-6).log();
}

// Multiplying each power by √(q / s) never lowers the likelihood. Momentum makes that many times as
// fast, and is dropped whenever it overshoots.
FreeSpectrum::Point FreeSpectrum::climb(const Logs& start, const Matrix& measured,
                                        double goal) const {
  const Index m = measured.rows();
  const double work = fit::product_work(m, 3 * m) + 150.0 * static_cast<double>(bins_);
  const int rounds = static_cast<int>(std::clamp<double>(kMostWork / work, 30, kMostRounds));
  Point point = point_at(start, measured);
  Logs velocity = Logs::Zero(start.size());
  for (int round = 0, run = 0, idle = 0;
       round < rounds && idle < 5 && std::isfinite(point.cost) && !budget_.out_of_time(); ++round) {
    const Logs step = log_ratios(point.inverse, measured) / 2;
    velocity = run / (run + 3.0) * velocity + step;
    Point next = point_at(point.logs + velocity, measured);
    if (++run > 1 && !(next.cost < point.cost)) {
      next = point_at(point.logs + (velocity = step), measured);
      run = 1;
    }
    if (!(next.cost < point.cost)) break;
    const double gain = point.cost - next.cost;
    const bool is_futile =
        band_.snapshots * gain < kLeastRoundGain || gain * rounds < next.cost - goal;
    idle = is_futile ? idle + 1 : 0;
    point = std::move(next);
    budget_.spend(work);
  }
  return point;
}

std::vector<Complex> FreeSpectrum::column_of(const Logs& logs) const {
  const Logs powers = logs.exp();
  std::vector<Toeplitz::Line> lines = lines_;
  for (std::size_t c = 0; c < lines.size(); ++c)
    lines[c].power = powers(bins_ + static_cast<Index>(c));
  const std::size_t order = selection_.ruler.aperture();
  std::vector<Complex> column =
      Toeplitz::from_lines(order, std::move(lines),
                           std::max(powers(powers.size() - 1) * noise_shape_.mean(), kLeastFloor))
          .column(order);
  std::copy_n(powers.begin(), bins_, fft_.input().begin());
  const auto conjugates = fft_.transform();
  for (std::size_t s = 0; s < order; ++s) {
    column[s] += std::conj(conjugates[s]);
    if (real_ || s == 0) column[s].imag(0);
  }
  return column;
}

Toeplitz FreeSpectrum::matrix() const {
  std::vector<Complex> column = column_of(best_);
  for (Complex& lag : column) lag *= band_.unit;
  return Toeplitz::from_column(std::move(column), selection_.ruler.circulant());
}

FreeSpectrum::Trial FreeSpectrum::trial(bool trusted) const {
  const auto root = cholesky(covariance_of(best_));
  if (!root) return {0, 1};
  Logs start = start_;
  if (auto parts = start.head(start.size() - 1); !trusted)
    parts = std::log(best_.head(parts.size()).exp().mean());
  const std::vector<Complex> truth = column_of(best_);
  Random random(1);
  Trial mean;
  for (int draw = 0; draw < kDraws; ++draw) {
    Matrix measured = draw_covariance(*root, band_.snapshots * (real_ ? 2 : 1), real_, random);
    const Point point = climb(start, measured);
    std::vector<Complex> errors = column_of(point.logs);
    for (std::size_t s = 0; s < errors.size(); ++s) errors[s] -= truth[s];
    mean.error += squared_norm_of(errors) / squared_norm_of(truth) / kDraws;
    mean.misfit += band_.snapshots * (point.cost - perfect_cost(measured)) / kDraws;
  }
  return {mean.misfit, std::sqrt(mean.error)};
}

}  // namespace vernier
