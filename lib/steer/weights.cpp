#include "steer/weights.h"

#include <algorithm>

#include "fit/model.h"
#include "fit/policy.h"
#include "numeric/eigenpairs.h"
#include "ruler/places.h"
#include "steer/sensors.h"

namespace vernier::steer {
namespace {

// Of the mean power. It covers the rounding of the sums, and its square that of a double.
constexpr double kFloor = 1e-6;

// Of the mean power: noise that a beam reckons with, for what no fit knows of the array. It spoils
// only nulls close beside the wanted direction, which would amplify those errors.
constexpr double kLoading = 1e-3;

// A fit has settled once no power moves the whitened covariance by more than this.
constexpr double kSettled = 0.01;
constexpr int kMostSteps = 40;

// The variance of a sensor's complex gain, at three times the usual errors.
constexpr double kLargeError =
    9 * (fit::policy::kUsualSpread[fit::kGain] * fit::policy::kUsualSpread[fit::kGain] +
         fit::policy::kUsualSpread[fit::kPhase] * fit::policy::kUsualSpread[fit::kPhase]);

// How often an array's errors may pass for an echo.
constexpr double kFalseEchoes = 0.01;

// n snapshots of independent sources have a squared correlation above this over n once in 10⁶.
constexpr double kRareChance = 13.8;

Matrix loaded(Matrix covariance, double noise) {
  covariance.diagonal().array() += noise;
  return covariance;
}

// Sums that were made elsewhere may be rounded more coarsely than the floor allows for.
Matrix root_of(const Matrix& covariance) {
  std::optional<Matrix> root = cholesky(covariance);
  for (double noise = kFloor; !root && noise < 1; noise *= 10)
    root = cholesky(loaded(covariance, noise));
  return root ? *std::move(root) : Matrix::Identity(covariance.rows(), covariance.cols());
}

Matrix inverse_of(const Matrix& covariance) { return invert_cholesky(root_of(covariance)); }

// One band's independent sources, and its kinds of noise.
struct Model {
  Matrix steering;
  std::vector<Matrix> noises;  // the sensors' own comes first
  RealVector powers = {};      // of the sources, and then of the noises

  Index sources() const { return steering.cols(); }

  Matrix scaled_steering() const { return steering * powers.head(sources()).asDiagonal(); }

  Matrix covariance() const {
    Matrix sum = outer(scaled_steering(), steering);
    for (Index n = 0; n < std::ssize(noises); ++n) sum += powers(sources() + n) * noises[n];
    return loaded(std::move(sum), kFloor);
  }

  // tr(M T) for each term T
  RealVector traces(const Matrix& hermitian) const {
    RealVector each(powers.size());
    const Matrix images = product(hermitian, steering);
    for (Index k = 0; k < sources(); ++k) each(k) = steering.col(k).dot(images.col(k)).real();
    for (Index n = 0; n < std::ssize(noises); ++n)
      each(sources() + n) = overlap(hermitian, noises[n]);
    return each;
  }
};

// At the most likely powers, tr(C⁻¹ R C⁻¹ T) = tr(C⁻¹ T) for each term. Multiplying by their ratio
// leads there, and never below 0.
void fit_powers(const Matrix& measured, Model& model) {
  const Index terms = model.sources() + std::ssize(model.noises);
  model.powers = RealVector::Constant(terms, 1 / static_cast<double>(terms));
  for (int step = 0; step < kMostSteps; ++step) {
    const Matrix inverse = inverse_of(model.covariance());
    const RealVector expected = model.traces(inverse);
    const RealVector seen =
        model.traces(product(inverse, product(measured, inverse))).cwiseMax(0.0);
    const double change = (seen - expected).cwiseProduct(model.powers).cwiseAbs().maxCoeff();
    model.powers = model.powers.cwiseProduct(seen).cwiseQuotient(expected);
    if (change < kSettled) return;
  }
}

Matrix with_unit_gain(Matrix beams, const Matrix& steering) {
  for (Index k = 0; k < beams.cols(); ++k) beams.col(k) /= steering.col(k).dot(beams.col(k));
  return beams;
}

// For each source, the most that the variance of its steering vector's errors may be, times its
// power squared. Errors point anywhere, so they show in what comes with the source from outside the
// span of all. An echo adds nothing there. The ratio of one more error to d of them is F(2, 2d).
RealVector error_bounds(const Model& model, const Matrix& unexplained) {
  RealVector large = kLargeError * model.powers.head(model.sources()).cwiseAbs2();
  // The fit of a source's angle takes half a complex dimension more.
  const double free = static_cast<double>(unexplained.rows() - model.sources()) - 0.5;
  if (free <= 0) return large;
  const Matrix& span = model.steering;
  const Matrix inside = product(inverse_of(inner(span, span)), inner(span, unexplained));
  const RealVector outside = (unexplained - product(span, inside)).colwise().squaredNorm();
  return large.cwiseMin((std::pow(kFalseEchoes, -1 / free) - 1) * outside);
}

Matrix beams_of(const Model& model) {
  return with_unit_gain(product(inverse_of(loaded(model.covariance(), kLoading)), model.steering),
                        model.steering);
}

// An array that is off lets each source into the others' beams, which makes them seem correlated.
// More correlation than that, and than `least` of the powers' product, is an echo's.
bool has_echoes(const Model& model, const Matrix& measured, const Matrix& beams, double least = 0) {
  const Matrix covariance = model.covariance();
  const Matrix filters = product(inverse_of(covariance), model.scaled_steering());
  const Matrix unexplained = product(measured - covariance, filters);
  const Matrix shared = inner(filters, unexplained);
  const RealVector errors = error_bounds(model, unexplained);
  for (Index j = 0; j < model.sources(); ++j) {
    for (Index k = 0; k < j; ++k) {
      const double leak =
          beams.col(j).squaredNorm() * errors(k) + beams.col(k).squaredNorm() * errors(j);
      if (std::norm(shared(j, k)) > leak + least * model.powers(j) * model.powers(k)) return true;
    }
  }
  return false;
}

// What the model misses of the sources passes for the sensors' noise, and a map would raise their
// true noise to that level. So it is cut to what the data have in their quietest direction, which
// chance alone leaves at (1 - √(m / n))² of it.
void cut_white_noise(const Matrix& measured, double snapshots, Model& model) {
  const auto m = static_cast<double>(measured.rows());
  if (snapshots <= m) return;
  const RealVector scales = model.noises[0].diagonal().real().cwiseSqrt().cwiseInverse();
  const double least =
      eigenvalues_of(scales.asDiagonal() * measured * scales.asDiagonal()).minCoeff();
  double& white = model.powers(model.sources());
  white = std::clamp(least / square(1 - std::sqrt(m / snapshots)), 0.0, white);
}

// The data count as far as they differ from the model by more than chance, which alone gives a
// whitened distance of m² / n. The model is worth m snapshots besides, so that the rank is full.
Matrix believed(const Matrix& measured, const Matrix& model, double snapshots) {
  const auto m = static_cast<double>(model.rows());
  const Matrix whitener = invert_lower(root_of(model));
  const double distance =
      snapshots * outer(product(whitener, measured - model), whitener).squaredNorm();
  const double trust = (1 - m * m / std::max(distance, m * m)) * snapshots / (snapshots + m);
  return model + trust * (measured - model);
}

// The Hermitian M with M R M = C: of all maps that give the data the model's covariance, the one
// that moves them least. With R = L Lᴴ it is L⁻ᴴ (Lᴴ C L)^½ L⁻¹.
Matrix least_map(const Matrix& measured, const Matrix& model) {
  const Matrix root = root_of(measured);
  const Eigenpairs pairs = eigenpairs_of(inner(root, product(model, root)));
  const Matrix basis = inner(invert_lower(root), pairs.vectors);
  return outer(basis * pairs.values.cwiseMax(0.0).cwiseSqrt().asDiagonal(), basis);
}

// Beams from the data would cancel a source whose steering vector is slightly off, and beams from
// the model would miss its nulls. So the model's beams get data that are mapped onto the model.
Matrix beams_in(const Heard::Band& band, const Heard& heard, const Sensors& sensors,
                std::span<const Place> directions) {
  const Matrix measured = loaded(sensors.covariance(band), kFloor);
  Model model{sensors.steering(directions, band), {sensors.white()}};
  if (heard.wideband) model.noises.push_back(sensors.diffuse(band));
  fit_powers(measured, model);
  Matrix beams = beams_of(model);
  // Only by amplifying noise could a map make independent sources of one and its echo.
  if (heard.coherent || has_echoes(model, measured, beams)) return beams;
  cut_white_noise(measured, band.snapshots, model);
  const Matrix covariance = model.covariance();
  const Matrix map = least_map(believed(measured, covariance, band.snapshots), covariance);
  return with_unit_gain(product(map, beams), model.steering);
}

std::vector<Place> directions_of(const Estimate& estimate, const Heard& heard) {
  std::vector<Place> directions;
  directions.reserve(estimate.sources.size());
  for (const Source& source : estimate.sources) directions.push_back(direction_of(source, heard));
  return directions;
}

}  // namespace

// In one band, marks know a source by its frequency, which it has even with no angle.
Place direction_of(const Source& source, const Heard& heard) {
  if (source.azimuth_deg) return toward(*source.azimuth_deg, source.elevation_deg.value_or(0));
  if (source.angle_deg && (heard.wideband || heard.has_places)) return toward(*source.angle_deg, 0);
  return {source.frequency / (heard.has_places ? kGridlessSpacing : heard.spacing), 0, 0};
}

std::vector<std::vector<Weights>> weights_toward(std::span<const Place> directions,
                                                 const Heard& heard, const Outcome& estimate) {
  const Sensors sensors(heard, estimate);
  std::vector<std::vector<Weights>> weights(directions.size());
  for (const Heard::Band& band : heard.bands) {
    const Matrix beams = beams_in(band, heard, sensors, directions);
    for (Index k = 0; k < beams.cols(); ++k)
      weights[k].push_back({band.hertz, sensors.for_raw_channels(beams.col(k))});
  }
  return weights;
}

// The fit takes sources to be independent, so it explains their correlation by the sensors' gains.
// Only without those gains does the echo show.
bool gains_hide_an_echo(const Heard& heard, const Outcome& estimate) {
  if (heard.wideband || heard.coherent || estimate.array.gains.empty() ||
      estimate.sources.size() < 2)
    return false;
  Outcome unlearned;
  unlearned.warnings = estimate.warnings;
  const Sensors sensors(heard, unlearned);
  const Heard::Band& band = heard.bands[0];
  const Matrix measured = loaded(sensors.covariance(band), kFloor);
  Model model{sensors.steering(directions_of(estimate, heard), band), {sensors.white()}};
  fit_powers(measured, model);
  return has_echoes(model, measured, beams_of(model), kRareChance / band.snapshots);
}

void add_weights(const Heard* heard, const Outcome& estimate, Update& update) {
  if (estimate.sources.empty()) return;
  if (heard == nullptr || !heard->lack.empty()) {
    constexpr std::string_view kGone =
        "The sums for this estimate's weights are gone, since it is old or was made before a "
        "restart. New estimates have them.";
    update.warnings.push_back({"no-weights", std::string(heard == nullptr ? kGone : heard->lack)});
    return;
  }
  auto weights = weights_toward(directions_of(estimate, *heard), *heard, estimate);
  for (std::size_t k = 0; k < weights.size(); ++k)
    update.sources[k].weights = std::move(weights[k]);
}

}  // namespace vernier::steer
