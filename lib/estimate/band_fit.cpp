#include "estimate/band_fit.h"

#include <algorithm>

#include "estimate/ml/evidence.h"
#include "estimate/ml/likelihood.h"
#include "estimate/ml/refine.h"
#include "estimate/steering_scanner.h"

namespace vernier {
BandFit::BandFit(const std::vector<ObservedBand>& bands) : bands_(&bands) {
  for (const ObservedBand& band : bands) fits_.push_back(ml::trusting(band.seen, {}, 1));
  fit_powers();
}

void BandFit::fit_powers() {
  constexpr double kLeastStart = 1e-3;  // of the noise: a power that fell to nothing may rise again
  for (std::size_t b = 0; b < fits_.size(); ++b) {
    ml::Model& model = fits_[b].model;
    for (std::size_t l = 0; l < sines_.size(); ++l) {
      model.lines[l].frequency = wrap((*bands_)[b].spacing * sines_[l]);
      model.lines[l].blur = (*bands_)[b].spacing_spread * sines_[l];
      model.lines[l].power = std::max(model.lines[l].power, kLeastStart * model.noise);
    }
    if (sines_.empty() || !out_of_time()) ml::refine((*bands_)[b].seen, fits_[b]);
  }
}

double BandFit::loss() const {
  double sum = 0;
  for (const ml::Fit& fit : fits_) sum += ml::loss_of(fit);
  return sum;
}

double BandFit::spare() const {
  const double each = (*bands_)[0].seen.freedom() - 1 - static_cast<double>(sines_.size());
  return std::max(each, 1.0) * static_cast<double>(fits_.size());
}

double BandFit::misfit_ratio() const {
  const ml::Observation& seen = (*bands_)[0].seen;
  const bool judged = std::all_of(bands_->begin(), bands_->end(), [](const ObservedBand& band) {
    return band.seen.root.has_value();
  });
  return judged ? 2 * loss() / (seen.bartlett * spare()) : 1;
}

double BandFit::roughness() const {
  double sum = 0;
  for (std::size_t b = 0; b < fits_.size(); ++b) {
    const ml::Observation& seen = (*bands_)[b].seen;
    Matrix residual = seen.covariance;
    residual.diagonal().array() -= model(b).noise;
    for (const Line& line : model(b).lines) {
      const Vector a = seen.positions.unaryExpr([&](double x) { return turn(line.frequency * x); });
      residual -= line.power * outer(a, a);
    }
    sum += residual.squaredNorm() / seen.covariance.squaredNorm();
  }
  return std::sqrt(sum / static_cast<double>(fits_.size()));
}

std::vector<double> BandFit::shares(std::size_t source) const {
  std::vector<double> shares;
  shares.reserve(fits_.size());
  for (const ml::Fit& fit : fits_) shares.push_back(fit.model.lines[source].power);
  return shares;
}

// The powers are at their best, so the score needs no term for how they would follow.
BandFit::Slopes BandFit::slopes() const {
  const auto k = static_cast<Index>(sines_.size());
  Slopes total{RealVector::Zero(k), RealMatrix::Zero(k, k)};
  const auto frequencies = Eigen::seqN(ml::Model::frequency_at(0), k, ml::Model::frequency_at(1));
  for (std::size_t b = 0; b < fits_.size(); ++b) {
    const auto& [seen, spacing, spread] = (*bands_)[b];
    ml::Model free = model(b);
    for (Line& line : free.lines) line.fixed = false;
    const ml::Slopes own = ml::Likelihood(seen, std::move(free)).slopes();
    total.score += seen.snapshots * spacing * own.score(frequencies);
    total.information +=
        seen.snapshots * square(spacing) * own.information(frequencies, frequencies);
  }
  return total;
}

RealVector BandFit::variances() const {
  return invert_lower(steady_cholesky(slopes().information)).colwise().squaredNorm().transpose();
}

BandFit BandFit::refined() const {
  constexpr int kMaxSteps = 25;
  BandFit fit = *this;
  fit.fit_powers();
  for (int i = 0; i < kMaxSteps && !sines_.empty() && !out_of_time(); ++i) {
    const auto [score, information] = fit.slopes();
    RealVector step = solve_cholesky(steady_cholesky(information), score);
    if (step.dot(score) < 0.02 * std::max(fit.misfit_ratio(), 1.0)) break;
    const double before = fit.loss();
    for (int halving = 0; halving < 4 && !out_of_time() && !(fit.loss() < before);
         ++halving, step /= 3) {
      BandFit trial = fit;
      for (Index l = 0; l < step.size(); ++l)
        trial.sines_[l] = std::clamp(trial.sines_[l] + step(l), -1.0, 1.0);
      trial.fit_powers();
      if (trial.loss() < before && !out_of_time()) fit = std::move(trial);
    }
    if (!(fit.loss() < before)) break;
  }
  return fit;
}

double BandFit::best_new_sine(double low, double high) const {
  constexpr double kCellsPerLobe = 6;
  const Ruler& ruler = (*bands_)[0].seen.ruler;
  const Distances distances(ruler);
  const auto cells = static_cast<std::size_t>(kCellsPerLobe * (high - low) *
                                              bands_->back().spacing * ruler.aperture()) +
                     16;
  const double cell = (high - low) / static_cast<double>(cells - 1);
  std::vector<double> gains(cells);
  for (std::size_t b = 0; b < fits_.size() && !out_of_time(); ++b) {
    const auto& [seen, spacing, spread] = (*bands_)[b];
    const ml::Forms forms = ml::Likelihood(seen, model(b)).forms();
    const LagForm measured = fold_by_distance(distances, forms.measured);
    const LagForm expected = fold_by_distance(distances, forms.expected);
    std::vector<double> q(cells);
    std::vector<double> s(cells);
    for (std::size_t l = 0; l < measured.size() && !out_of_time(); ++l) {
      const double rate = -spacing * distances.values()[l];
      const Complex step = turn(rate * cell);
      Complex phasor = turn(rate * low);
      for (std::size_t i = 0; i < cells; ++i, phasor *= step) {
        q[i] += (measured[l] * phasor).real();
        s[i] += (expected[l] * phasor).real();
      }
    }
    for (std::size_t i = 0; i < cells; ++i) {
      if (s[i] > 0 && q[i] > s[i])
        gains[i] += seen.snapshots * (q[i] / s[i] - 1 - std::log(q[i] / s[i]));
    }
  }
  return low +
         cell * static_cast<double>(std::max_element(gains.begin(), gains.end()) - gains.begin());
}

BandFit BandFit::with(double sine) const {
  BandFit larger = *this;
  larger.sines_.push_back(sine);
  for (ml::Fit& fit : larger.fits_)
    fit.model.lines.push_back({.power = fit.model.noise / 4, .fixed = true});
  return larger.refined();
}

BandFit BandFit::without(std::size_t source) const {
  BandFit smaller = *this;
  const auto at = static_cast<std::ptrdiff_t>(source);
  smaller.sines_.erase(smaller.sines_.begin() + at);
  for (ml::Fit& fit : smaller.fits_) fit.model.lines.erase(fit.model.lines.begin() + at);
  return smaller.refined();
}

}  // namespace vernier
