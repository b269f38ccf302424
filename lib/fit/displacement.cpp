#include "fit/displacement.h"

#include <algorithm>
#include <numbers>
#include <vector>

#include "fit/evidence.h"
#include "fit/likelihood.h"
#include "fit/policy.h"
#include "numeric/median.h"

namespace vernier::fit {
namespace {

// Hann's window spreads a tone over two bins to each side.
constexpr Index kToneReach = 2;

// Lobes, at the band's own wavelength, by which a source can be misplaced. A bin is 1/12 of one.
constexpr double kMostMisplaced = 0.25;

// A tone has at least so many times its median share.
constexpr double kTonal = 10;

// A source has at most so many times the power that it has in the bands around.
constexpr double kColour = 2;

// Two voices' centres within a band are up to so many of its rms widths apart.
constexpr double kFarthestColours = 2;

// As a share of this band's power.
double most_power_in(const Observation& observation, const Model& model, Index wave, Index band) {
  const Index end = std::min(band + kToneReach + 1, model.powers.cols());
  double most = 0;
  for (Index b = std::max<Index>(band - kToneReach, 0); b < end; ++b)
    most = std::max(most, model.powers(wave, b) * observation.bands[b].unit);
  return kColour * most / observation.bands[band].unit;
}

// Whether most of what a wave brings could be taken from sources that others have misplaced. That
// goes by its share of what the tones leave, and by the resolution of each band.
bool is_displaced(const Observation& observation, const Model& model, const RealVector& usual,
                  Index wave) {
  double explained = 0;
  double whole = 0;
  for (Index b = 0; b < model.powers.cols(); ++b) {
    const auto is_tone = [&](Index w) {
      return w != wave && model.powers(w, b) > std::max(policy::kStrongestGhost, kTonal * usual(w));
    };
    const double resolution = observation.bands[b].scale / observation.bands.back().scale;
    double rest = model.noise(b) + (model.ambient.size() == 0 ? 0 : model.ambient(b));
    double most = 0;
    bool has_tone = false;
    for (Index w = 0; w < model.size(); ++w) {
      has_tone |= is_tone(w);
      if (is_tone(w)) continue;
      rest += model.powers(w, b);
      if (w == wave) continue;
      const double lobes = resolution * observation.manifold->lobes_between(
                                            model.waves[w].direction, model.waves[wave].direction);
      // A ghost that is near can have taken all of the source's power in this band.
      most = std::max(most, lobes < kMostMisplaced
                                ? most_power_in(observation, model, w, b)
                                : policy::kStrongestGhost * kColour * model.powers(w, b));
    }
    const double share = model.powers(wave, b) / rest;
    whole += square(resolution * share);
    if (has_tone && model.powers(wave, b) < most)
      explained += square(resolution * std::max(share - usual(wave), 0.0));
  }
  return 2 * explained > whole;
}

// A column for each wave.
Matrix steering_of(const Observation& observation, const Model& model, double scale) {
  Matrix steering(observation.sensors(), model.size());
  Matrix slopes(steering.rows(), model.axes);
  for (Index w = 0; w < model.size(); ++w)
    observation.manifold->steer(model.waves[w].direction, scale, steering.col(w), slopes);
  return steering;
}

// Waves that are Δ lobes apart have (π Δ)² / 3 of their power unlike. An alias is near, too.
double lobes_apart(const Matrix& a, Index i, const Matrix& b, Index j) {
  const double alike = std::norm(a.col(i).dot(b.col(j))) / square(static_cast<double>(a.rows()));
  return std::sqrt(3 * std::max(1 - alike, 0.0)) / std::numbers::pi;
}

// A band's wavelength is the mean over all that it holds, so voices draw it from one another's own.
// These are the nats that each wave brings beyond putting a source back, or ∞ if it never could.
RealVector gains_beyond_colour(const Observation& observation, const Fit& fit) {
  const Model& model = fit.model;
  RealVector gains = RealVector::Zero(model.size());
  const RealVector sums = model.powers.rowwise().sum();
  std::vector<bool> recentres(model.waves.size());
  for (Index b = 0; b < model.powers.cols(); ++b) {
    const Band& band = observation.bands[b];
    const RealVector powers = model.powers.col(b);
    const double all =
        powers.sum() + model.noise(b) + (model.ambient.size() == 0 ? 0 : model.ambient(b));
    const Matrix steering = steering_of(observation, model, band.scale);
    const Matrix drawn =
        steering_of(observation, model, band.scale + kFarthestColours * band.spread);
    const Matrix gram =
        inner(steering, product(fit.likelihood->forms(b, false).expected, steering));
    for (Index w = 0; w < model.size(); ++w) {
      // Of what the fit expects in its beam, the wave is the share snr / (1 + snr).
      const auto snr_at = [&](double weight) {
        return powers(w) * weight / std::max(1 - powers(w) * weight, 1e-9);
      };
      double snr = snr_at(gram(w, w).real());
      for (Index source = 0; source < model.size(); ++source) {
        const double lobes = lobes_apart(steering, w, steering, source);
        const double both = powers(w) + powers(source);
        const double most = (1 - both / all) * lobes_apart(steering, source, drawn, source);
        const double shift = powers(w) / both - sums(w) / (sums(w) + sums(source));
        if (source == w || lobes > kMostMisplaced || std::abs(shift) * lobes > most) continue;
        // Only the pair's spread about its centre tells it from one source.
        const double own =
            gram(w, w).real() - std::norm(gram(w, source)) / gram(source, source).real();
        snr = std::min(snr, snr_at(own) * powers(source) / both);
        recentres[w] = true;
      }
      gains(w) += band.snapshots * gain_of_ratio(1 + snr);
    }
  }
  for (Index w = 0; w < model.size(); ++w) gains(w) = recentres[w] ? gains(w) : kInfinity;
  return gains;
}

}  // namespace

RealVector usual_shares(const Model& model) {
  RealVector usual(model.size());
  for (Index w = 0; w < usual.size(); ++w) {
    const RealVector shares = model.powers.row(w);
    usual(w) = median({shares.begin(), shares.end()});
  }
  return usual;
}

// It takes a tone or another voice, a source and the ghost.
std::optional<Index> find_displaced(const Observation& observation, const Fit& fit) {
  const Model& model = fit.model;
  if (!observation.wide() || model.size() < 3) return std::nullopt;
  const RealVector usual = usual_shares(model);
  for (Index w = model.size() - 1; w >= 0; --w) {
    if (is_displaced(observation, model, usual, w)) return w;
  }
  // Those gains are too high, since neither the noise nor the source takes up what a wave leaves.
  constexpr double kOverrated = 2;
  Index weakest = 0;
  const double gain = gains_beyond_colour(observation, fit).minCoeff(&weakest);
  return gain < kOverrated * source_penalty(observation) ? std::optional(weakest) : std::nullopt;
}

}  // namespace vernier::fit
