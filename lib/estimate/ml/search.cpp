#include "estimate/ml/search.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "estimate/ml/evidence.h"
#include "estimate/problem.h"

namespace vernier::ml {
namespace {

constexpr double kFaintShare = 0.03;

// With fewer snapshots than sensors, more than m n / (n + 1) sources can match the data exactly.
int most_sources(const Observation& seen, const Distances& distances) {
  const auto m = static_cast<double>(seen.sensors());
  const double n = seen.snapshots * (seen.real ? 2 : 1);
  const double by_snapshots = n < m ? std::floor(m * n / (n + 1) - 1e-9) : kInfinity;
  const auto by_ruler = std::min<double>(distances.values().size() - 1, kMaxSources);
  return static_cast<int>(std::min(std::max(by_snapshots, 1.0), by_ruler));
}

// A neighbour in the same lobe takes over the line's power; otherwise the noise does.
Fit without(Fit fit, Index index, double lobe) {
  auto& lines = fit.model.lines;
  const Line gone = lines[index];
  lines.erase(lines.begin() + index);
  const auto heir = std::min_element(lines.begin(), lines.end(), [&](const Line& a, const Line& b) {
    return separation(a, gone.frequency) < separation(b, gone.frequency);
  });
  if (heir != lines.end() && separation(*heir, gone.frequency) < lobe / 2) {
    heir->power += gone.power * gone.sources() / heir->sources();
  }
  return fit;
}

void keep_better(std::optional<Fit>& best, Fit rival) {
  if (!best || rival.score < best->score) best = std::move(rival);
}

}  // namespace

bool is_faint(const Model& model, const Line& line) {
  return line.power < kFaintShare * model.strongest_power();
}

int count_faint(const Model& model) {
  return static_cast<int>(std::count_if(model.lines.begin(), model.lines.end(),
                                        [&](const Line& line) { return is_faint(model, line); }));
}

Search::Search(const Observation& seen, int wanted, std::size_t grid)
    : seen_(&seen),
      wanted_(wanted),
      grid_(grid),
      scanner_(seen.ruler, grid),
      most_(wanted != 0 ? wanted : most_sources(seen, scanner_.distances())) {
  scanner_.stop_when([&seen] { return seen.out_of_time(); });
  refill();
}

void Search::refill() {
  scans_left_ = std::max<std::int64_t>(24, 20'000'000 / seen_->ruler.aperture());
}

bool Search::sparse() const {
  return 2 * scanner_.distances().values().size() < seen_->ruler.aperture();
}

double Search::lobe() const { return 1.0 / seen_->ruler.aperture(); }

Fit Search::noise_only() const { return settle(*seen_, trusting(*seen_, {}, 1 + seen_->loading)); }

Search::Residual Search::residual_of(const Model& model) const {
  const Forms forms = Likelihood(*seen_, model).forms();
  return {scanner_.fold(forms.measured), scanner_.fold(forms.expected)};
}

// The lines that a peak could be, and that leave the wanted number of sources within reach.
std::vector<Line> Search::lines_at(const Model& model, const Residual& residual,
                                   const Peak& peak) const {
  const auto power_at = [&](const Peak& place) {
    return std::max(place.height() - 1, 1e-3) / place.denominator;
  };
  const int room = most_ - model.sources();
  if (room <= 0) return {};
  const bool fixed = grid_ != 0;
  if (!seen_->real)
    return {{.frequency = peak.frequency,
             .power = power_at(peak),
             .fixed = fixed,
             .blur = seen_->blur_at(peak.frequency)}};

  std::vector<Line> lines;
  const double edge = nearest_edge(peak.frequency);
  const double offset = std::abs(wrap(peak.frequency - edge));
  if (room >= 2 && !(fixed && offset == 0)) {
    const double frequency = wrap(edge + (fixed ? offset : std::max(offset, lobe() / 4)));
    lines.push_back(
        {.frequency = frequency, .power = power_at(peak), .twin = true, .fixed = fixed});
  }
  const bool spoils_count = wanted_ % 2 == 1 && model.sources() % 2 == 1;
  for (const double place : {0.0, -0.5}) {
    const bool taken = std::any_of(model.lines.begin(), model.lines.end(), [&](const Line& line) {
      return !line.twin && line.frequency == place;
    });
    if (taken || spoils_count || !(room == 1 || (place == edge && offset < lobe()))) continue;
    const Peak there = scanner_.at(residual.measured, residual.expected, place);
    lines.push_back({.frequency = place, .power = power_at(there), .fixed = true});
  }
  return lines;
}

std::optional<Fit> Search::with_line_at(const Fit& fit, const Residual& residual, const Peak& peak,
                                        double bar) const {
  std::optional<Fit> best;
  for (const Line& line : lines_at(fit.model, residual, peak)) {
    if (seen_->out_of_time()) break;
    Fit trial = fit;
    trial.model.lines.push_back(line);
    keep_better(best, settle(*seen_, std::move(trial), bar));
  }
  if (best && !std::isfinite(best->score)) return std::nullopt;
  return best;
}

std::optional<Fit> Search::grown(const Fit& fit, double bar, std::size_t rank) {
  if (seen_->out_of_time()) return std::nullopt;
  if (fit.model.sources() >= most_ || (--scans_left_ < 0 && wanted_ == 0)) return std::nullopt;
  const Residual residual = residual_of(fit.model);
  std::vector<Peak> peaks = scanner_.peaks(residual.measured, residual.expected, rank + 1);
  // A covariance with no structure at all has no peak, but a wanted source must stand somewhere.
  if (peaks.empty()) {
    const double frequency = wrap(0.618 * (fit.model.sources() + 1));
    peaks.push_back(scanner_.at(residual.measured, residual.expected, frequency));
  }
  return with_line_at(fit, residual, peaks.back(), bar);
}

const std::vector<Peak>& Search::capon_peaks() {
  if (!capon_peaks_) {
    const Matrix inverse = invert_cholesky(*seen_->root);
    const auto count = std::min<std::size_t>(seen_->sensors() - 1, kMaxSources);
    capon_peaks_.emplace();
    if (!seen_->out_of_time())
      *capon_peaks_ = scanner_.reciprocal_peaks(scanner_.fold(inverse), count);
  }
  return *capon_peaks_;
}

// A model that fits has C ≈ R, and a line of power p in it has p aᴴ C⁻¹ a ≤ 1. So no line stands
// where Capon's spectrum is well below its power, and one scan speaks for all of them.
bool Search::could_stand_elsewhere(const Fit& fit, Index line) {
  constexpr double kSureVariance = 0.1 * 0.1;  // of a power, relatively
  constexpr double kWellBelow = 0.7;
  constexpr Index kMostSensors = 256;  // beyond, inverting R costs more than the scans
  const bool near_measured = seen_->root && !fit.doubting && plausible(*seen_, fit) &&
                             seen_->snapshots >= 20.0 * static_cast<double>(seen_->sensors());
  if (!near_measured || seen_->sensors() > kMostSensors ||
      fit.variance(Model::power_at(line)) > kSureVariance) {
    return true;
  }
  const auto& lines = fit.model.lines;
  for (const Peak& peak : capon_peaks()) {
    if (peak.height() < kWellBelow * lines[line].power) return false;
    const auto is_there = [&](const Line& own) {
      return separation(own, peak.frequency) < lobe() / 2;
    };
    if (std::none_of(lines.begin(), lines.end(), is_there)) break;
  }
  return true;
}

Fit Search::from_capon() {
  Fit fit = noise_only();
  if (!seen_->root || seen_->out_of_time()) return fit;
  int misses = 0;
  for (const Peak& peak : capon_peaks()) {
    if (seen_->out_of_time()) break;
    const auto& lines = fit.model.lines;
    if (std::any_of(lines.begin(), lines.end(), [&](const Line& line) {
          return separation(line, peak.frequency) < lobe() / 4;
        })) {
      continue;
    }
    const Residual residual = residual_of(fit.model);
    const Peak there = scanner_.at(residual.measured, residual.expected, peak.frequency);
    auto larger = with_line_at(fit, residual, there, fit.score);
    if (larger && larger->score < fit.score) {
      fit = *std::move(larger);
      misses = 0;
    } else if (++misses == 2 || plausible(*seen_, fit)) {
      break;
    }
  }
  return fit;
}

// While the fit is poor, a line that does not pay may open the way for others that do.
Fit Search::grow(Fit fit, int most_faint) {
  constexpr int kPatience = 2;
  Fit best = fit;
  while (wanted_ != 0 || count_faint(fit.model) < most_faint) {
    const bool persist =
        wanted_ != 0 || (!fit.doubting && !plausible(*seen_, fit) &&
                         fit.model.line_count() < best.model.line_count() + kPatience);
    auto larger = grown(fit, persist ? kInfinity : best.score);
    if (!larger) break;
    fit = *std::move(larger);
    if (wanted_ != 0 || fit.score < best.score) {
      best = fit;
    } else if (!persist) {
      break;
    }
  }
  return best;
}

// Tries the lines whose power is least sure, as far as Wald's test leaves them in doubt.
std::optional<Fit> Search::shrunk(const Fit& fit) const {
  constexpr std::size_t kTries = 3;
  const auto doubt = [&](Index line) { return fit.variance(Model::power_at(line)); };
  std::vector<Index> order(fit.model.lines.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return doubt(a) > doubt(b); });
  order.resize(std::min(order.size(), kTries));
  for (const Index line : order) {
    if (seen_->out_of_time()) return std::nullopt;
    if (0.5 / doubt(line) > 2 * penalty_of(*seen_, fit.model.lines[line], fit.worth)) break;
    Fit smaller = settle(*seen_, without(fit, line, lobe()), fit.score);
    if (smaller.score < fit.score) return smaller;
  }
  for (Index l = 0; l < fit.model.line_count(); ++l) {
    const Line& pair = fit.model.lines[l];
    const double edge = nearest_edge(pair.frequency);
    if (!pair.twin || separation(pair, edge) > lobe() / 2 || seen_->out_of_time()) continue;
    Fit merged = fit;
    merged.model.lines[l] = {.frequency = edge, .power = 2 * pair.power, .fixed = true};
    merged = settle(*seen_, std::move(merged), fit.score);
    if (merged.score < fit.score) return merged;
  }
  return std::nullopt;
}

Fit Search::prune(Fit fit) const {
  while (auto smaller = shrunk(fit)) fit = *std::move(smaller);
  return fit;
}

Fit Search::complete(Fit fit, int most_faint) {
  if (wanted_ != 0) return grow(prune(std::move(fit)), most_faint);
  while (true) {
    Fit larger = grow(std::move(fit), most_faint);
    const double before = larger.score;
    fit = prune(std::move(larger));
    if (!(fit.score < before) || plausible(*seen_, fit)) return fit;
  }
}

std::optional<Fit> Search::relocated(const Fit& fit, Index line) {
  if (--scans_left_ < 0 || seen_->out_of_time()) return std::nullopt;
  const Line& old = fit.model.lines[line];
  Fit rest = without(fit, line, 0);
  const Residual residual = residual_of(rest.model);
  const auto elsewhere = [&](const Line& moved) {
    return separation(old, moved.frequency) > lobe() / 2;
  };
  for (const Peak& peak : scanner_.peaks(residual.measured, residual.expected, old.twin ? 4 : 2)) {
    if (!elsewhere({peak.frequency})) continue;
    auto moved = with_line_at(rest, residual, peak, fit.score + 10);
    if (!moved || moved->model.sources() != fit.model.sources()) return std::nullopt;
    const auto near_old = [&](const Model& model) {
      return std::count_if(model.lines.begin(), model.lines.end(), std::not_fn(elsewhere));
    };
    if (near_old(moved->model) >= near_old(fit.model)) return std::nullopt;
    return moved;
  }
  return std::nullopt;
}

Fit Search::swap(Fit fit) {
  constexpr int kMaxRounds = 4;
  constexpr double kWorthwhile = 0.1;  // nats
  bool moved = true;
  for (int round = 0; round < kMaxRounds && moved; ++round) {
    moved = false;
    // A moved line goes to the end, so counting down meets each of the old ones once.
    for (Index line = fit.model.line_count() - 1; line >= 0; --line) {
      auto other = relocated(fit, line);
      if (!other || other->score > fit.score - kWorthwhile) continue;
      fit = *std::move(other);
      moved = true;
    }
  }
  return fit;
}

}  // namespace vernier::ml
