#include "support/shape_sweep.h"

#include <algorithm>

#include "ruler/places.h"
#include "support/bound.h"
#include "support/shapes.h"

namespace vernier::testing {
namespace {

enum Shape { kCircle, kGrid, kPlane, kPanel, kVolume, kLine, kShapes };

// In steps of half a wavelength. Random places keep half a step apart.
Ruler draw_places(Random& random, Shape shape, std::size_t sensors) {
  const auto m = static_cast<double>(sensors);
  if (shape == kCircle)
    return circle(sensors, between(random, 0.5, 1) / (2 * std::sin(kTwoPi / 2 / m)));
  const double size = between(random, 1, 3) * std::pow(m, shape == kLine     ? 1
                                                          : shape == kVolume ? 1.0 / 3
                                                                             : 0.5);
  std::vector<Place> places = {{0, 0, 0}};
  if (shape == kGrid) places.insert(places.end(), {{1, 0, 0}, {0, 1, 0}});
  while (places.size() < sensors) {
    Place place = size * Place{random.uniform(), random.uniform(), random.uniform()};
    if (shape == kGrid) place = {std::round(place[0]), std::round(place[1])};
    if (shape == kPanel || shape == kLine) place[1] = 0;
    if (shape != kPanel && shape != kVolume) place[2] = 0;
    if (std::ranges::none_of(places,
                             [&](const Place& other) { return length_of(place - other) < 0.5; }))
      places.push_back(place);
  }
  return Ruler::from_places(places);
}

// Evenly over the directions that the array reports.
Course draw_course(Random& random, Shape shape, bool on_horizon) {
  const double azimuth = 360 * random.uniform();
  const double elevation = std::asin(2 * random.uniform() - 1) * kDegreesPerRadian;
  return {shape == kPanel || shape == kLine ? azimuth / 2 - 90 : azimuth,
          on_horizon                            ? 0
          : shape == kPanel || shape == kVolume ? elevation
                                                : std::abs(elevation)};
}

Course course_of(const SceneSource& source) { return source.course.value_or(Course()); }

// The phases by which two directions differ, less their mean, in turns.
std::vector<double> phases_between(const Experiment& experiment, const Course& a, const Course& b) {
  const Place change = experiment.options.spacing * (toward(a.azimuth_deg, a.elevation_deg) -
                                                     toward(b.azimuth_deg, b.elevation_deg));
  std::vector<double> phases;
  double mean = 0;
  for (const Place& place : experiment.ruler.places())
    mean +=
        phases.emplace_back(dot(place, change)) / static_cast<double>(experiment.ruler.sensors());
  for (double& phase : phases) phase -= mean;
  return phases;
}

// One lobe of an even line spreads its phases over a turn, which is 1 / √12 rms.
double lobes_between(const Experiment& experiment, const Course& a, const Course& b) {
  double squares = 0;
  for (const double phase : phases_between(experiment, a, b)) squares += square(phase);
  return std::sqrt(12 * squares / static_cast<double>(experiment.ruler.sensors()));
}

// The share of one direction's power that the other's beam loses.
double shortfall(const Experiment& experiment, const Course& a, const Course& b) {
  Complex beam;
  for (const double phase : phases_between(experiment, a, b)) beam += turn(phase);
  return 1 - std::norm(beam / static_cast<double>(experiment.ruler.sensors()));
}

// As on a line, they stay a third of a lobe apart, and so do their aliases.
void draw_sources(Random& random, Shape shape, std::size_t most, Experiment& experiment) {
  const double loudest = between(random, 0.3, 1000);
  const std::size_t count = 1 + random.below(most);
  auto& sources = experiment.scene.sources;
  double total = 1;
  for (int attempt = 0; sources.size() < count && attempt < 100; ++attempt) {
    const Course course = draw_course(random, shape, experiment.options.elevation.has_value());
    if (std::ranges::any_of(sources, [&](const SceneSource& other) {
          return shortfall(experiment, course, course_of(other)) < 0.3;
        }))
      continue;
    sources.push_back(
        {.power = loudest * (sources.empty() ? 1 : between(random, 0.01, 1)), .course = course});
    total += sources.back().power;
  }
  experiment.scene.noise = 0.02 / total;
  for (SceneSource& source : sources) source.power *= experiment.scene.noise;
}

Course alias_of(const Source& source, std::size_t alias) {
  const auto& elevations = source.alias_elevations_deg;
  return {source.aliases_deg[alias], elevations.empty() ? 0 : elevations[alias]};
}

bool matches(const Experiment& experiment, const Source& source, const Course& truth) {
  const auto [azimuth, elevation] = error_of(source, truth);
  bool is_it =
      std::abs(azimuth) <= 5 * source.azimuth_std_deg.value_or(source.angle_std_deg.value_or(0)) &&
      std::abs(elevation) <= 5 * source.elevation_std_deg.value_or(0);
  for (std::size_t alias = 0; alias < source.aliases_deg.size(); ++alias)
    is_it |= lobes_between(experiment, alias_of(source, alias), truth) < 0.25;
  return is_it;
}

// A wide band adds up the information at a few frequencies.
std::vector<std::array<double, 2>> bounds_of(Experiment experiment, const StreamSettings& settings,
                                             bool with_errors) {
  constexpr int kParts = 6;
  if (!with_errors) experiment.scene.gain_error_db = experiment.scene.phase_error_deg = 0;
  if (!settings.wideband) return angle_bounds(experiment, {{experiment.options.spacing, 1}});
  const auto [pitch, speed, low, high] = *settings.wideband;
  const double share = (high - low) / settings.sample_rate;
  experiment.scene.noise *= share * (is_real(settings.format) ? 2 : 1);
  std::vector<BandShare> bands;
  bands.reserve(kParts);
  for (int part = 0; part < kParts; ++part)
    bands.push_back({(low + (high - low) * (part + 0.5) / kParts) * pitch / speed, share / kParts});
  return angle_bounds(experiment, bands);
}

}  // namespace

ShapeCase::ShapeCase(std::uint64_t number)
    : seed(number), flaws(static_cast<Flaws>(number % 3)), settings{Ruler({0, 1})} {
  using enum SampleFormat;
  Random random(number + 0xface00000000);
  const bool wide = random.below(10) == 0;
  const auto shape = static_cast<Shape>(random.below(kShapes));
  const auto sensors =
      static_cast<std::size_t>(between(random, flaws == Flaws::kGross ? 10 : 5, wide ? 13 : 33));
  const double spacing = shape == kGrid ? between(random, 0.3, 0.5) : 0.5;
  experiment = sky_experiment(
      "", draw_places(random, shape, sensors), spacing, {},
      static_cast<std::uint64_t>(between(random, std::max(100.0, 4.0 * sensors), 20000)));
  if (shape == kLine || random.below(shape == kCircle ? 2 : 6) == 0)
    experiment.options.elevation = {0, 0};
  settings = {.ruler = experiment.ruler, .estimator = experiment.options};
  settings.format =
      std::array{kCf32, kCf32, kCf64, kCi16, kCi8, kCu8, kRf32, kRi16}[random.below(wide ? 8 : 6)];
  if (wide) {
    constexpr double kSpeed = 343;
    const double high = between(random, 2000, 7000);
    settings.wideband = {spacing * kSpeed / high, kSpeed, high * between(random, 0.1, 0.6), high};
    settings.sample_rate = 16000;
    settings.estimator.spacing = 0;
    experiment.scene.wideband = {*settings.wideband, settings.sample_rate};
    experiment.snapshots = static_cast<std::uint64_t>(between(random, 16000, 48000));
  }
  draw_sources(random, shape, std::min<std::size_t>(sensors / 2, wide ? 4 : 8), experiment);
  draw_flaws(random, flaws, experiment.scene);
}

Estimate ShapeCase::run() const {
  return run_stream(settings, experiment.scene, experiment.snapshots, seed);
}

void ShapeCase::add_to(SweepScore& score, const Estimate& estimate) const {
  const auto& truths = experiment.scene.sources;
  const auto is_real_source = [&](const Source& source) {
    return std::ranges::any_of(truths, [&](const SceneSource& truth) {
      return matches(experiment, source, course_of(truth));
    });
  };
  const bool is_ambiguous = score.count(flaws, estimate,
                                        estimate.sources.size() <= truths.size() &&
                                            std::ranges::all_of(estimate.sources, is_real_source));
  if (flaws == Flaws::kGross) return;
  const auto ideal = bounds_of(experiment, settings, false);
  const auto flawed = flaws == Flaws::kNone ? ideal : bounds_of(experiment, settings, true);
  bool has_rival = false;
  for (std::size_t i = 0; i < truths.size(); ++i) {
    const Course truth = course_of(truths[i]);
    const auto in_lobes = [&](const std::array<double, 2>& bound) {
      return std::max(
          lobes_between(experiment, truth,
                        {truth.azimuth_deg + std::min(bound[0], 90.0), truth.elevation_deg}),
          lobes_between(experiment, truth,
                        {truth.azimuth_deg, truth.elevation_deg + std::min(bound[1], 90.0)}));
    };
    const auto source = std::ranges::find_if(
        estimate.sources, [&](const Source& each) { return matches(experiment, each, truth); });
    // An alias loses its shortfall times the source's nats, which are at least 1 / (16 bound²).
    for (std::size_t alias = 0;
         source != estimate.sources.end() && alias < source->aliases_deg.size(); ++alias)
      has_rival |= shortfall(experiment, truth, alias_of(*source, alias)) <
                   30 * 16 * square(in_lobes(flawed[i]));
    double gap = 1;
    for (const SceneSource& other : truths)
      gap = &other == &truths[i]
                ? gap
                : std::min(gap, lobes_between(experiment, truth, course_of(other)));
    if (!(20 * in_lobes(ideal[i]) < gap)) continue;
    ++score.resolved;
    if (source == estimate.sources.end()) continue;
    ++score.found;
    (settings.wideband ? score.wide_bars : score.narrow_bars)
        .push_back(source->azimuth_std_deg.value_or(source->angle_std_deg.value_or(0)) /
                   flawed[i][0]);
  }
  score.ambiguous += is_ambiguous ? 1 : 0;
  score.needlessly += is_ambiguous && !has_rival ? 1 : 0;
}

}  // namespace vernier::testing
