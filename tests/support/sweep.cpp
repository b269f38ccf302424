#include "support/sweep.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <set>

#include "stream/reporter.h"
#include "support/bound.h"
#include "vernier/design.h"

namespace vernier::testing {
namespace {

constexpr double kRate = 16000;
constexpr double kSpeed = 343;

// In a row, complete, or at random with one short distance.
Ruler draw_ruler(Random& random, std::uint32_t sensors, std::uint32_t longest) {
  const std::uint64_t kind = random.below(4);
  if (kind == 1 && sensors > 4) {
    return Ruler(
        design_ruler({RulerKind::kComplete, std::min(sensors * sensors / 3, longest)}).marks());
  }
  const auto aperture = kind <= 1
                            ? sensors
                            : static_cast<std::uint32_t>(between(
                                  random, 1.5 * sensors, std::min(sensors * sensors, longest)));
  std::set<std::uint32_t> marks = {0, 1};
  while (marks.size() < sensors) marks.insert(random.below(aperture));
  return Ruler({marks.begin(), marks.end()});
}

bool is_mirrored(const SweepCase& drawn) {
  return is_real(drawn.settings.format) && !drawn.settings.wideband;
}

// At the top of the band.
double spacing_of(const SweepCase& drawn) {
  const auto& band = drawn.settings.wideband;
  return band ? band->high_hz * band->pitch / kSpeed : drawn.settings.estimator.spacing;
}

double lobe_of(const SweepCase& drawn) {
  return 1 / (spacing_of(drawn) * drawn.settings.ruler.aperture());
}

double gap_between(const SweepCase& drawn, double a, double b) {
  return drawn.settings.wideband ? std::abs(a - b)
                                 : std::abs(wrap(spacing_of(drawn) * (a - b))) / spacing_of(drawn);
}

// Sources that are much closer than a lobe look like one, to any estimator.
void draw_sources(Random& random, SweepCase& drawn) {
  const std::size_t sensors = drawn.settings.ruler.sensors();
  const std::size_t most = std::min<std::size_t>(sensors / (is_mirrored(drawn) ? 4 : 2),
                                                 drawn.settings.wideband ? 4 : 8);
  const double loudest = between(random, 0.3, 1000);
  const std::size_t count = 1 + random.below(most);
  double total = 1;
  for (int attempt = 0; drawn.scene.sources.size() < count && attempt < 100; ++attempt) {
    const double sine = std::sin((2 * random.uniform() - 1) * kTwoPi / 4);
    std::vector<double> others = drawn.sines;
    if (is_mirrored(drawn)) others.push_back(-sine);
    if (std::ranges::any_of(others, [&](double other) {
          return gap_between(drawn, sine, other) < lobe_of(drawn) / 3;
        }))
      continue;
    drawn.sines.push_back(sine);
    if (is_mirrored(drawn)) drawn.sines.push_back(-sine);
    const double power = drawn.scene.sources.empty() ? loudest : loudest * between(random, 0.01, 1);
    drawn.scene.sources.push_back(
        {drawn.settings.wideband ? sine : sine * spacing_of(drawn), power});
    total += power;
  }
  // Far enough below full scale that integers do not clip.
  drawn.scene.noise = 0.02 / total;
  for (SceneSource& source : drawn.scene.sources) source.power *= drawn.scene.noise;
}

// Of each sine. A wide band adds up the information at a few frequencies.
std::vector<double> ideal_bounds(const SweepCase& drawn) {
  const auto& band = drawn.settings.wideband;
  const int parts = band ? 6 : 1;
  const double share = band ? (band->high_hz - band->low_hz) / kRate : 1;
  const double split = is_real(drawn.settings.format) ? 2 : 1;
  std::vector<double> information(drawn.sines.size());
  for (int part = 0; part < parts; ++part) {
    const double spacing =
        band ? (band->low_hz + share * kRate * (part + 0.5) / parts) * band->pitch / kSpeed
             : spacing_of(drawn);
    Experiment narrow{
        "",
        {{}, drawn.scene.noise * share},
        static_cast<std::uint64_t>(share * static_cast<double>(drawn.snapshots) / parts),
        drawn.settings.ruler};
    for (std::size_t i = 0; i < drawn.sines.size(); ++i)
      narrow.scene.sources.push_back(
          {spacing * drawn.sines[i],
           drawn.scene.sources[is_mirrored(drawn) ? i / 2 : i].power / split});
    const std::vector<double> bounds = frequency_bounds(narrow);
    for (std::size_t i = 0; i < bounds.size(); ++i)
      information[i] += bounds[i] > 0 ? square(spacing / bounds[i]) : 0;
  }
  for (double& value : information) value = 1 / std::sqrt(value);
  return information;
}

// Of the line that fits the phase errors best, which no estimator can tell from a direction.
double slope_bound(const SweepCase& drawn) {
  const auto& marks = drawn.settings.ruler.marks();
  const double mean =
      std::accumulate(marks.begin(), marks.end(), 0.0) / static_cast<double>(marks.size());
  double squares = 0;
  for (const std::uint32_t mark : marks) squares += square(mark - mean);
  const auto& band = drawn.settings.wideband;
  const double spacing = spacing_of(drawn) * (band ? (1 + band->low_hz / band->high_hz) / 2 : 1);
  return drawn.scene.phase_error_deg / 360 / std::sqrt(squares) / spacing;
}

// A band tells that line from a direction by the share of its information that its width brings.
double bound_with_errors(const SweepCase& drawn, double ideal) {
  const auto& band = drawn.settings.wideband;
  const double width =
      band ? square((band->high_hz - band->low_hz) / (band->high_hz + band->low_hz)) / 3 : 0;
  const double share = width / (1 + width);
  return 1 / std::sqrt(share / square(ideal) +
                       1 / (square(slope_bound(drawn)) + square(ideal) / (1 - share)));
}

// The highest sidelobe loses its shortfall times the nats that the source has, which are at least
// lobe² / (16 bound²). Near end-fire a source also has its alias beyond the other end.
bool has_rival(const SweepCase& drawn, const std::vector<double>& bounds) {
  const Ruler& ruler = drawn.settings.ruler;
  double highest = 0;
  for (double frequency = 1.0 / ruler.aperture(); frequency <= 0.5;
       frequency += 0.1 / ruler.aperture()) {
    Complex beam;
    for (const std::uint32_t mark : ruler.marks()) beam += turn(frequency * mark);
    highest = std::max(highest, std::norm(beam / static_cast<double>(ruler.sensors())));
  }
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    const double bound = bound_with_errors(drawn, bounds[i]);
    const bool at_end = 1 / spacing_of(drawn) - std::abs(drawn.sines[i]) - 1 < 10 * bound;
    if (at_end || (1 - highest) * square(lobe_of(drawn) / bound) / 16 < 30) return true;
  }
  return false;
}

double sine_of(double degrees) { return std::sin(degrees / kDegreesPerRadian); }

// Whether the source, or one of its aliases, is this one.
bool matches(const Source& source, double sine) {
  if (!source.angle_deg) return false;
  const auto is_near = [&](double angle) {
    return std::abs(angle - std::asin(sine) * kDegreesPerRadian) <= 5 * *source.angle_std_deg;
  };
  return is_near(*source.angle_deg) || std::ranges::any_of(source.aliases_deg, is_near);
}

}  // namespace

double between(Random& random, double low, double high) {
  return low * std::pow(high / low, random.uniform());
}

SweepCase::SweepCase(std::uint64_t number)
    : seed(number), flaws(static_cast<Flaws>(number % 3)), settings{Ruler({0, 1})} {
  using enum SampleFormat;
  Random random(number + 0xcafe00000000);
  const bool wide = random.below(10) == 0;
  const auto sensors =
      static_cast<std::uint32_t>(between(random, flaws == Flaws::kGross ? 8 : 4, 65));
  settings.ruler = draw_ruler(random, sensors, wide ? 2 * sensors : 1000);
  settings.format =
      std::array{kCf32, kCf32, kCf64, kCi16, kCi8, kCu8, kRf32, kRi16}[random.below(8)];
  settings.estimator.spacing = wide ? 0 : random.below(2) == 0 ? 0.5 : between(random, 0.25, 0.5);
  snapshots = static_cast<std::uint64_t>(between(random, std::max(100.0, 4.0 * sensors), 20000));
  if (wide) {
    const double high = between(random, 2000, 7000);
    settings.wideband = {between(random, 0.3, 0.6) * kSpeed / high, kSpeed,
                         high * between(random, 0.1, 0.6), high};
    settings.sample_rate = kRate;
    scene.wideband = {*settings.wideband, kRate};
    snapshots = static_cast<std::uint64_t>(between(random, 16000, 48000));
  }
  draw_sources(random, *this);
  draw_flaws(random, flaws, scene);
}

void draw_flaws(Random& random, Flaws flaws, Scene& scene) {
  if (flaws == Flaws::kNone) return;
  scene.gain_error_db = (flaws == Flaws::kSlight ? 1 : 3) * random.uniform();
  scene.phase_error_deg =
      flaws == Flaws::kSlight ? 10 * random.uniform() : between(random, 30, 360);
}

Estimate SweepCase::run() const { return run_stream(settings, scene, snapshots, seed); }

Estimate run_stream(const StreamSettings& settings, const Scene& scene, std::uint64_t snapshots,
                    std::uint64_t seed) {
  Simulator simulator(settings.ruler, scene, settings.format, snapshots, seed);
  Windower windower(settings);
  for (auto batch = simulator.read(1024); !batch.empty(); batch = simulator.read(1024)) {
    Admitted admitted = windower.admit({batch}, 0);
    windower.consume(admitted);
  }
  return examine(settings, windower.window(), {});
}

bool SweepScore::count(Flaws flaws, const Estimate& estimate, bool is_right) {
  const auto warns = [&](std::initializer_list<const char*> codes) {
    return std::ranges::any_of(codes,
                               [&](const char* code) { return has_warning(estimate, code); });
  };
  const bool is_ambiguous = warns({"ambiguous", "ambiguous-angle"});
  ++cases;
  if (!is_ambiguous && !warns({"model-mismatch"})) {
    ++trusted;
    wrong += is_right ? 0 : 1;
  }
  if (flaws == Flaws::kNone) {
    ++perfect;
    blamed += warns({"model-mismatch", "imperfect-array", "dead-sensor", "duplicate-channel",
                     "clipping", "dc-offset", "iq-image"})
                  ? 1
                  : 0;
  }
  return is_ambiguous;
}

void SweepScore::add(const SweepCase& drawn, const Estimate& estimate) {
  const auto is_real_source = [&](const Source& source) {
    return std::ranges::any_of(drawn.sines, [&](double sine) { return matches(source, sine); });
  };
  const bool is_ambiguous = count(drawn.flaws, estimate,
                                  estimate.sources.size() <= drawn.sines.size() &&
                                      std::ranges::all_of(estimate.sources, is_real_source));
  if (drawn.flaws == Flaws::kGross) return;
  const std::vector<double> bounds = ideal_bounds(drawn);
  ambiguous += is_ambiguous ? 1 : 0;
  needlessly += is_ambiguous && !has_rival(drawn, bounds) ? 1 : 0;
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    double gap = lobe_of(drawn);
    for (std::size_t j = 0; j < bounds.size(); ++j)
      gap = i == j ? gap : std::min(gap, gap_between(drawn, drawn.sines[i], drawn.sines[j]));
    if (!(20 * bounds[i] < gap)) continue;
    ++resolved;
    const auto source = std::ranges::min_element(estimate.sources, {}, [&](const Source& each) {
      return gap_between(drawn, sine_of(each.angle_deg.value_or(0)), drawn.sines[i]);
    });
    if (source == estimate.sources.end() || !matches(*source, drawn.sines[i])) continue;
    ++found;
    const auto& band = drawn.settings.wideband;
    const double spacing = spacing_of(drawn) * (band ? (1 + band->low_hz / band->high_hz) / 2 : 1);
    (band ? wide_bars : narrow_bars)
        .push_back(source->frequency_std / spacing / bound_with_errors(drawn, bounds[i]));
  }
}

}  // namespace vernier::testing
