#include "estimate/coherent.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "estimate/ml/evidence.h"
#include "estimate/span_fit.h"
#include "estimate/steering_scanner.h"
#include "fail.h"
#include "numeric/eigenpairs.h"

namespace vernier {
namespace {

using ml::Observation;

// A path that brings this share of the signal is no sensor error.
constexpr double kProminentShare = 0.03;

// The measured covariance's own signals, whatever their directions.
struct Signals {
  RealVector strengths;
  double noise = 1;
  Matrix weighted;  // Σ (λ - noise)² / λ * u uᴴ
};

// An eigenvalue is a signal if it passes the edge that noise alone reaches, (1 + √(m/n))².
// With a few snapshots there is no telling, and all count.
Signals signals_of(const Observation& seen, int wanted) {
  const auto [values, vectors] = eigenpairs_of(seen.covariance);
  const auto m = static_cast<double>(seen.sensors());
  const double n = seen.snapshots * (seen.real ? 2 : 1);
  const auto most = static_cast<Index>(std::min({m - 1, n, wanted != 0 ? 1.0 * wanted : m / 2}));
  const auto rest_after = [&values = values](Index rank) {
    return values.tail(values.size() - rank).mean();
  };
  Index rank = n < 4 ? most : 1;
  for (; rank < most; ++rank) {
    const double edge =
        square(1 + std::sqrt(m / n) + 1.5 / std::sqrt(n)) * n / (n - static_cast<double>(rank));
    if (values(rank) < edge * rest_after(rank)) break;
  }
  Signals signals{values.head(rank), rest_after(rank), {}};
  const RealVector weights =
      (signals.strengths.array() - signals.noise).square() / signals.strengths.array();
  signals.weighted = outer(vectors.leftCols(rank) * weights.asDiagonal(), vectors.leftCols(rank));
  return signals;
}

class PathSearch {
 public:
  PathSearch(const Observation& seen, int wanted)
      : seen_(seen), wanted_(wanted), signals_(signals_of(seen, wanted)), scanner_(seen.ruler) {
    scanner_.stop_when([&seen] { return seen.out_of_time(); });
  }

  // Each fit has one line more than the last.
  std::vector<SpanFit> path() {
    const Index m = seen_.sensors();
    // r signals determine at most m r / (r + 1) paths.
    const Index most =
        wanted_ != 0 ? wanted_ : std::clamp<Index>(m * rank() / (rank() + 1), 1, kMaxSources);
    std::vector<SpanFit> fits = {SpanFit(seen_, {}, rank())};
    int doubtful = 0;
    while (auto larger = grown(fits.back().lines(), most)) {
      SpanFit next = relaxed(*std::move(larger), most);
      if (wanted_ == 0 && only_cancels(fits.back(), next)) break;
      fits.push_back(std::move(next));
      if (wanted_ != 0) continue;
      if (!pays(fits[fits.size() - 2], fits.back())) ++doubtful;
      if (doubtful > 1 || plausible(fits.back())) break;
    }
    return fits;
  }

  // The likelihood alone would explain small sensor errors with faint paths. So unless few paths
  // leave only noise, a faint one must also remove most of what the others left.
  const SpanFit& choose(const std::vector<SpanFit>& fits) const {
    const bool clean =
        plausible(fits.back()) && 2 * count_sources(fits.back().lines()) <= seen_.sensors();
    const double penalty = std::log(8.0 * seen_.ruler.aperture()) + 6;
    std::size_t best = 0;
    for (std::size_t k = 1; k < fits.size(); ++k) {
      const double gain = spare_of(fits[k]) / 2 * std::log(left_by(fits[best]) / left_by(fits[k]));
      const bool stands_out = gain > static_cast<double>(k - best) * penalty;
      const bool believed = clean || stands_out || is_prominent(fits[k - 1], fits[k]);
      if (wanted_ != 0 || (believed && pays(fits[k - 1], fits[k]))) best = k;
    }
    return fits[best];
  }

  CoherentFit describe(const SpanFit& fit) const {
    CoherentFit result{fit.lines(),
                       {},
                       fit.noise(),
                       static_cast<int>(fit.rank()),
                       left_by(fit) / signals_.strengths.sum(),
                       misfit_ratio(fit),
                       plausible(fit)};
    if (fit.lines().empty()) return result;
    // Noise is underestimated by the share of the data that the fit has used up.
    const double data = 2 * seen_.snapshots * static_cast<double>(seen_.sensors());
    const double used = (2.0 * static_cast<double>(rank()) + 1) * count_sources(fit.lines());
    const double widening = (result.plausible || !seen_.root
                                 ? 1
                                 : 1.5 * result.misfit_ratio * signals_.noise / fit.noise()) *
                            data / std::max(data - used, 1.0);
    for (const double variance : fit.variances())
      result.stds.push_back(std::sqrt(widening * variance));
    return result;
  }

 private:
  Index rank() const { return signals_.strengths.size(); }

  // The signals' energy that lies outside the fit's span.
  double left_by(const SpanFit& fit) const {
    const double missing = static_cast<double>(rank() - fit.rank()) * fit.noise();
    return std::max(signals_.strengths.sum() - fit.signal_energy() - missing, 0.0) +
           seen_.loading / seen_.snapshots;
  }

  bool is_prominent(const SpanFit& smaller, const SpanFit& larger) const {
    return left_by(smaller) - left_by(larger) > kProminentShare * signals_.strengths.sum();
  }

  // Two close paths with large, opposite amplitudes can shape a small error into anything.
  bool only_cancels(const SpanFit& smaller, const SpanFit& larger) const {
    const auto power_of = [](const SpanFit& fit) {
      double power = 0;
      for (const Line& line : fit.lines()) power += line.power;
      return power;
    };
    return !smaller.lines().empty() && !plausible(larger) && !is_prominent(smaller, larger) &&
           power_of(larger) > 1.5 * power_of(smaller);
  }

  double spare_of(const SpanFit& fit) const {
    const int k = count_sources(fit.lines());
    const auto spare =
        static_cast<double>(2 * rank() * (seen_.sensors() - std::max<Index>(k, rank())) - k);
    return std::max(spare / (seen_.real ? 2 : 1), 1.0);
  }

  // With few snapshots the noise is known only from the fit itself, so nothing can be judged.
  double misfit_ratio(const SpanFit& fit) const {
    if (!seen_.root) return 1;
    return 2 * seen_.snapshots * left_by(fit) / (signals_.noise * spare_of(fit));
  }

  bool plausible(const SpanFit& fit) const {
    return seen_.root && ml::within_chance(misfit_ratio(fit), spare_of(fit));
  }

  bool pays(const SpanFit& smaller, const SpanFit& larger) const {
    const double data = seen_.snapshots * static_cast<double>(seen_.sensors());
    const double used = (static_cast<double>(rank()) + 0.5) * count_sources(larger.lines());
    const double gain =
        seen_.snapshots * (smaller.cost() - larger.cost()) * (1 - std::min(used / data, 1.0));
    return gain > ml::penalty_of(seen_, {}, seen_.snapshots) + 2 * static_cast<double>(rank() - 1) -
                      (seen_.root ? 0 : 2);
  }

  // The best of a few peaks of the signal that is left, over the steering vector that is left.
  std::optional<SpanFit> grown(const std::vector<Line>& lines, Index most) {
    constexpr std::size_t kPeaks = 4;
    if (seen_.out_of_time()) return std::nullopt;
    const Matrix outside = SpanFit(seen_, lines, rank()).outside();
    LagForm room = scanner_.fold(outside);
    room[0] *= 1 + 1e-3;
    const LagForm left = scanner_.fold(product(outside, product(signals_.weighted, outside)));
    const double lobe = 1.0 / seen_.ruler.aperture();
    const bool one_place_left = seen_.real && count_sources(lines) + 1 == most;
    std::optional<SpanFit> best;
    for (const Peak& peak : scanner_.peaks(left, room, kPeaks)) {
      std::vector<Line> more = lines;
      more.push_back(line_at(peak.frequency, seen_.real, one_place_left ? 1 : lobe / 8));
      if (count_sources(more) > most) continue;
      SpanFit fit = SpanFit(seen_, std::move(more), rank()).refined();
      if (fit.cost() < (best ? best->cost() : ml::kInfinity)) best = std::move(fit);
      if (seen_.out_of_time()) break;
    }
    return best;
  }

  // Takes each line out and finds the best one again, which frees a fit from early sidelobes.
  SpanFit relaxed(SpanFit fit, Index most) {
    for (std::size_t turn = 0; turn + 1 < fit.lines().size(); ++turn) {
      std::vector<Line> others = fit.lines();
      others.erase(others.begin() + static_cast<std::ptrdiff_t>(turn));
      auto other = grown(others, std::min<Index>(most, count_sources(fit.lines())));
      if (other && seen_.snapshots * (fit.cost() - other->cost()) > 0.1) fit = *std::move(other);
    }
    return fit;
  }

  const Observation& seen_;
  int wanted_;
  Signals signals_;
  SteeringScanner scanner_;
};

}  // namespace

CoherentFit fit_coherent(const Observation& seen, int wanted) {
  PathSearch search(seen, wanted);
  const std::vector<SpanFit> fits = search.path();
  return search.describe(search.choose(fits));
}

void check_coherent(const Request& request) {
  const std::size_t m = request.ruler.sensors();
  if (request.options.method != Method::kMl)
    refuse("Only the method ml can fit coherent sources. Use it.");
  if (m > kMostCoherentSensors) {
    fail(Error::Code::kLimit,
         "Coherent sources are fitted on up to {} sensors. Pick fewer channels.",
         kMostCoherentSensors);
  }
  check_source_count(request, m - 1, "Coherent sources must be fewer than the sensors");
}

Estimate estimate_coherent(const Problem& problem) {
  const Observation seen(problem);
  CoherentFit fit = fit_coherent(seen, static_cast<int>(problem.options.sources));
  for (std::size_t l = 0; l < fit.lines.size(); ++l) {
    fit.lines[l].frequency /= seen.factor;
    fit.lines[l].power *= seen.unit;
    fit.stds[l] = std::sqrt(square(fit.stds[l]) + seen.slope_variance(seen.gain_std)) / seen.factor;
  }
  Estimate result = estimate_of_lines(fit.lines, fit.stds, (fit.noise - seen.loading) * seen.unit,
                                      problem.ruler.aperture());
  if (seen.out_of_time()) return result;
  if (result.sources.size() < problem.options.sources)
    result.warnings.push_back(weak_source(problem.options.sources));
  if (!seen.root && problem.options.sources == 0 && (fit.lines.empty() || seen.sensors() < 8)) {
    result.warnings.push_back(
        {"few-snapshots",
         "So few samples can hardly tell sources from noise, so some may be missing. "
         "Give --sources, or use more snapshots."});
  }
  if (fit.lines.empty()) return result;
  result.misfit = fit.misfit_ratio;
  const bool crowded = seen.sensors() > 4 && 2 * (count_sources(fit.lines) + 1) >= seen.sensors();
  if (!seen.root || fit.plausible) return result;
  if (fit.unexplained > 0.1 || (crowded && fit.unexplained > 0.015)) {
    result.warnings.push_back(
        model_mismatch("Even with echoes, no plausible scene on this ruler explains the covariance",
                       "Check the marks and the order of the cables, and calibrate"));
  } else if (fit.unexplained > 8 * square(seen.gain_std)) {
    result.warnings.push_back(
        {"imperfect-array",
         fmt::format("{:.2g} % of the signal fits no path, so the array is slightly off or "
                     "faint echoes are left out. The error bars allow for that.",
                     100 * fit.unexplained)});
  }
  return result;
}

}  // namespace vernier
