#include "fit/scout.h"

#include <algorithm>

#include "fit/evidence.h"
#include "fit/moves.h"

namespace vernier::fit {
namespace {

// Beyond, inverting R costs more than the scans.
constexpr Index kMostSensors = 256;
constexpr Index kMostPeaks = 48;

// Operations: a scan that costs more, or has two axes, is put off while Capon's peaks have
// something to offer.
constexpr double kCheapScan = 1e6;

// A place that has under this share of a wave's gain or power is no rival of its own.
constexpr double kNear = 0.5;

Index most_peaks(const Observation& observation) {
  return std::min(observation.sensors() - 1, kMostPeaks);
}

}  // namespace

Scout::Scout(const Observation& observation, bool coherent, Budget& budget)
    : observation_(observation),
      manifold_(*observation.manifold),
      budget_(budget),
      scan_(manifold_.scan([&budget] { return budget.out_of_time(); })),
      has_capon_(!coherent && !observation.wide() && observation.testable() &&
                 observation.sensors() <= kMostSensors && manifold_.sidelobe_gap() == 0) {}

std::vector<Direction> Scout::peaks(const Forms& forms, std::size_t count) {
  budget_.spend(scan_->work());
  return scan_->peaks(
      1, [&](std::size_t) { return forms; }, count);
}

std::vector<Direction> Scout::peaks(const Likelihood& likelihood, std::size_t count) {
  const Model& model = likelihood.model();
  std::vector<Direction> found;
  for (const bool of_echoes : {false, true}) {
    if (of_echoes && (!model.coherent || model.size() == 0)) break;
    const auto forms_of = [&](std::size_t band) {
      budget_.spend(scan_->work());
      return likelihood.forms(static_cast<Index>(band), of_echoes);
    };
    std::ranges::copy(scan_->peaks(observation_.bands.size(), forms_of, count),
                      std::back_inserter(found));
  }
  return found;
}

const std::vector<Scout::CaponPeak>& Scout::capon_peaks() {
  if (!has_capon_ || inverse_.size() != 0) return capon_peaks_;
  const Index m = observation_.sensors();
  inverse_ = invert_cholesky(*observation_.bands[0].root);
  Vector steering(m);
  Matrix slopes(m, manifold_.axes());
  for (const Direction& direction :
       peaks({Matrix::Identity(m, m), inverse_}, most_peaks(observation_))) {
    manifold_.steer(direction, 1, steering, slopes);
    capon_peaks_.push_back({direction, 1 / steering.dot(inverse_.lazyProduct(steering)).real()});
  }
  return capon_peaks_;
}

void Scout::rely_on_bounds(std::function<double()> sidelobe_gap) {
  const bool applies = has_capon_ && !observation_.real && scan_->work() > kCheapScan;
  sidelobe_gap_ = applies ? std::move(sidelobe_gap) : nullptr;
}

// No direction has a ratio q / s above the largest eigenvalue of W R, which chance raises to about
// (1 + √(m / n))². A source that hides below that in one window shows in a later one.
bool Scout::rules_out_more(const Fit& fit) const {
  if (!sidelobe_gap_ || !fit.passes_test) return false;
  constexpr double kMargin = 0.25;  // which chance passes in under 1 of 100 windows
  const double n = observation_.snapshots();
  const double ratio = square(1 + (std::sqrt(observation_.sensors()) + kMargin) / std::sqrt(n));
  if (n * gain_of_ratio(ratio) > policy::kMostHiddenGain * source_penalty(observation_))
    return false;
  const Forms forms = fit.likelihood->forms(0, false);
  return cholesky(Matrix(ratio * forms.expected - forms.measured)).has_value();
}

Offer Scout::best_offer(const Likelihood& likelihood) {
  const auto& waves = likelihood.model().waves;
  const auto best_of = [&](const std::vector<Direction>& directions) {
    return std::ranges::max(likelihood.offers(directions, inverse_), {}, &Offer::credible);
  };
  std::vector<Direction> directions;
  for (const CaponPeak& peak : capon_peaks()) {
    const auto is_there = [&](const Wave& wave) {
      return lobes_from(manifold_, wave, peak.direction) < 0.25;
    };
    if (std::ranges::none_of(waves, is_there)) directions.push_back(peak.direction);
  }
  if (!directions.empty() && (scan_->work() > kCheapScan || manifold_.axes() == 2)) {
    if (Offer offer = best_of(directions); offer.credible > source_penalty(observation_))
      return offer;
  }
  std::ranges::copy(peaks(likelihood, 1), std::back_inserter(directions));
  // A covariance with no structure at all has no peak, but a wanted source must stand somewhere.
  if (directions.empty())
    directions.push_back(manifold_.moved({}, {wrap(0.618 * (waves.size() + 1.0))}));
  return best_of(directions);
}

// The forms are tapered as the peak is, or the distances at which it has faded would drown it.
std::optional<Offer> Scout::elsewhere_for_peak(const Likelihood& likelihood, const Wave& wave) {
  const Vector ones = Vector::Ones(observation_.sensors());
  const auto covariance_at = [&](const Direction& direction) {
    return manifold_.spread(direction, wave.extent(), ones).covariance;
  };
  const Forms forms = likelihood.forms(0, false);
  const auto gain_at = [&](const Direction& direction) {
    const Matrix covariance = covariance_at(direction);
    return gain_of_ratio(overlap(covariance, forms.measured) / overlap(covariance, forms.expected));
  };
  const Matrix taper = manifold_.additive()
                           ? covariance_at({})
                           : covariance_at(wave.direction).cwiseAbs().cast<Complex>();
  const Forms tapered{forms.measured.cwiseProduct(taper), forms.expected.cwiseProduct(taper)};
  for (const Direction& direction : peaks(tapered, wave.twin ? 4 : 2)) {
    if (lobes_from(manifold_, wave, direction) < 0.5) continue;
    if (gain_at(direction) < kNear * gain_at(wave.direction)) break;
    return Offer{direction, RealVector::Ones(1)};
  }
  return std::nullopt;
}

std::optional<Offer> Scout::elsewhere(const Likelihood& likelihood, const Wave& wave) {
  if (wave.is_peak()) return elsewhere_for_peak(likelihood, wave);
  std::vector<Direction> directions = peaks(likelihood, wave.twin ? 4 : 2);
  std::erase_if(directions, [&](const Direction& direction) {
    return lobes_from(manifold_, wave, direction) < 0.5;
  });
  if (directions.empty()) return std::nullopt;
  directions.push_back(wave.direction);
  std::vector<Offer> offers = likelihood.offers(directions);
  const Offer& best = *std::ranges::max_element(offers.begin(), offers.end() - 1, {}, &Offer::gain);
  if (best.gain < kNear * offers.back().gain - policy::kRivalOdds) return std::nullopt;
  return best;
}

bool Scout::could_stand_elsewhere(const Fit& fit, Index wave) {
  const double support = support_of(observation_, fit, wave);
  if (fit.passes_test && support * manifold_.sidelobe_gap() > 4 * policy::kRivalOdds) return false;
  // A wave that truly stood on a sidelobe would leave more than this fit does in all.
  if (sidelobe_gap_ && fit.passes_test && !fit.model.waves[wave].is_peak() &&
      support * sidelobe_gap_() > fit.misfit.total() + 4 * policy::kRivalOdds)
    return false;
  // Capon's spectrum falls short by about m / n, and only a sure power can be held against it.
  const bool is_near_measured =
      has_capon_ && fit.passes_test && fit.model.ideal() &&
      observation_.snapshots() >= 20.0 * static_cast<double>(observation_.sensors());
  if (!is_near_measured || fit.model.waves[wave].is_peak() || support < 10 * policy::kRivalOdds)
    return true;
  for (const CaponPeak& peak : capon_peaks()) {
    if (peak.power < kNear * fit.model.powers(wave, 0)) return false;
    const auto is_there = [&](const Wave& own) {
      return lobes_from(manifold_, own, peak.direction) < 0.5;
    };
    if (std::ranges::none_of(fit.model.waves, is_there)) return true;
  }
  return std::ssize(capon_peaks()) == most_peaks(observation_);
}

// The gains' own beam pattern has a peak at each such step.
std::optional<double> Scout::imitated_step(const Model& model) {
  const bool has_edge = observation_.real && !std::ranges::all_of(model.waves, &Wave::twin);
  if (model.ideal() || model.size() == 0 || has_edge || observation_.wide() ||
      !manifold_.additive())
    return std::nullopt;
  const Index m = observation_.sensors();
  Vector gains(m);
  for (Index i = 0; i < m; ++i) gains(i) = model.gain(i);
  Vector steering(m);
  Matrix slopes(m, manifold_.axes());
  for (const Direction& step : peaks({outer(gains, gains), Matrix::Identity(m, m)}, 2)) {
    if (manifold_.lobes_between({}, step) < 0.5) continue;
    manifold_.steer(step, 1, steering, slopes);
    if (std::norm(steering.dot(gains)) > kNear * std::norm(gains.sum())) return step[0];
  }
  return std::nullopt;
}

}  // namespace vernier::fit
