#include "paper/sft.h"

#include <algorithm>
#include <bit>
#include <map>

#include "diagnose/warnings.h"
#include "fail.h"
#include "numeric/median.h"
#include "paper/hashing.h"
#include "paper/lag_fit.h"
#include "paper/lags.h"
#include "ruler/random.h"

namespace vernier {
namespace {

constexpr int kMaxRounds = 10;

// In standard deviations of a bucket. A power is a mean over dozens of buckets, so it needs fewer.
constexpr double kHeavyBucket = 2;
constexpr double kLeastPower = 1.5;

// Consecutive blocks of one stride are one draw.
std::vector<std::vector<Block>> draws_of(const Ruler& ruler) {
  std::vector<std::vector<Block>> draws;
  for (const Block& block : ruler.blocks()) {
    if (draws.empty() || draws.back()[0].stride != block.stride) draws.emplace_back();
    draws.back().push_back(block);
  }
  return draws;
}

class SparseTransform {
 public:
  explicit SparseTransform(const Problem& problem)
      : must_stop_(problem.must_stop), lag_std_(lag_std(problem)) {
    for (auto& blocks : draws_of(problem.ruler)) hashings_.emplace_back(problem, std::move(blocks));
  }

  // Power by place on the grid.
  std::map<std::int64_t, double> run() {
    for (int round = 0; round < kMaxRounds && !must_stop_(); ++round) {
      const std::size_t before = found_.size();
      for (const Hashing& hashing : hashings_) take_heavy_buckets(hashing);
      for (int sweep = 0; sweep < 3 && !must_stop_(); ++sweep) {
        for (const auto& [place, power] : found_) take(place, std::max(power_at(place), -power));
      }
      if (found_.size() == before) break;
    }
    const double least = kLeastPower * lag_std_ * hashings_[0].noise_gain();
    std::erase_if(found_, [&](const auto& line) { return line.second < least; });
    return found_;
  }

 private:
  // A bucket that two lines share points to a wrong place, where the other draws find no power.
  void take_heavy_buckets(const Hashing& hashing) {
    const std::vector<double> levels = hashing.levels();
    const double noise = lag_std_ * hashing.noise_gain();
    std::map<std::int64_t, double> heavy;
    for (std::size_t bucket = 0; bucket < levels.size(); ++bucket) {
      if (levels[bucket] > kHeavyBucket * noise) heavy[hashing.locate(bucket)] = levels[bucket];
    }
    for (const auto& [place, level] : heavy) {
      if (must_stop_()) return;
      const double power = power_at(place);
      const bool room = found_.size() < 2 * kMaxSources;
      if (room && power > std::max(kLeastPower * noise, level / 3)) take(place, power);
    }
  }

  double power_at(std::int64_t place) const {
    std::vector<double> powers;
    powers.reserve(hashings_.size());
    for (const Hashing& hashing : hashings_) powers.push_back(hashing.power_at(place));
    return median(std::move(powers));
  }

  void take(std::int64_t place, double power) {
    found_[place] += power;
    for (Hashing& hashing : hashings_) hashing.subtract(place, power);
  }

  const MustStop& must_stop_;
  double lag_std_;
  std::vector<Hashing> hashings_;
  std::map<std::int64_t, double> found_;
};

// A source between two places shows up at both.
bool leaks(const std::map<std::int64_t, double>& found, std::int64_t aperture) {
  return std::any_of(found.begin(), found.end(),
                     [&](const auto& line) { return found.contains((line.first + 1) % aperture); });
}

// The strongest that make up at most `most` sources. Real samples show each pair twice.
std::vector<Line> strongest_lines(const std::map<std::int64_t, double>& found, double aperture,
                                  bool real, int most) {
  std::vector<Line> lines;
  for (const auto& [place, power] : found) {
    Line line = line_at(static_cast<double>(place) / aperture, real, 0.5 / aperture);
    line.power = power;
    const auto twin = std::find_if(lines.begin(), lines.end(), [&](const Line& other) {
      return other.frequency == line.frequency;
    });
    if (twin == lines.end()) {
      lines.push_back(line);
    } else {
      twin->power = (twin->power + power) / 2;
    }
  }
  std::stable_sort(lines.begin(), lines.end(),
                   [](const Line& a, const Line& b) { return a.power > b.power; });
  while (count_sources(lines) > most) lines.pop_back();
  return lines;
}

}  // namespace

void check_sft(const Request& request) {
  const Ruler& ruler = request.ruler;
  if (!ruler.circulant() || !std::has_single_bit(ruler.aperture())) {
    refuse(
        "The method sft needs a circulant ruler whose aperture is a power of two, such as {}. "
        "Use the method ml, or give --ruler a file from vernier ruler --kind sft --json.",
        nearest_power_of_two(ruler.aperture()));
  }
  const auto draws = draws_of(ruler);
  const auto is_draw = [&](const auto& blocks) { return is_sft_draw(blocks, ruler.aperture()); };
  if (draws.empty() || !std::all_of(draws.begin(), draws.end(), is_draw)) {
    refuse(
        "The method sft reads shifted blocks that this ruler does not have. Use the method ml, "
        "or give --ruler a file from vernier ruler --kind sft --json.");
  }
  for (const Block& block : ruler.blocks()) check_measured(request, block);
  check_source_count(request, buckets_of(draws[0][0]) / 2, "Draw the ruler for more sources");
}

Estimate estimate_sft(const Problem& problem) {
  const auto aperture = static_cast<double>(problem.ruler.aperture());
  const auto most =
      static_cast<int>(problem.options.sources != 0 ? problem.options.sources : kMaxSources);
  const auto found = SparseTransform(problem).run();
  const std::vector<Line> lines =
      strongest_lines(found, aperture, is_real(problem.sums.format), most);
  // The transform names a cell of the grid, and says nothing of where in it a source lies.
  Estimate result = checked_estimate(problem, lines, std::vector(lines.size(), lobe_std(aperture)));
  if (leaks(found, problem.ruler.aperture())) result.warnings.push_back(off_grid());
  return result;
}

}  // namespace vernier
