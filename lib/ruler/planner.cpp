#include "ruler/planner.h"

#include <algorithm>
#include <bit>
#include <set>

#include "ruler/profile.h"

namespace vernier {
namespace {

constexpr std::size_t kPlacesPerMove = 2000;
constexpr std::size_t kWatchedLobes = 100;

// Levels are compared in whole units of this, so that a platform's rounding cannot break a tie.
std::int64_t level_of(double power) { return std::llround(power * 65536 + 0.123); }

// A main lobe that grows a shoulder costs as much as a sidelobe there would.
double shoulder_of(std::uint32_t aperture) { return std::min(1.25 / aperture, 0.5); }

Complex response(const Marks& marks, double frequency) {
  Complex sum;
  for (const std::uint32_t mark : marks) sum += turn(frequency * mark);
  return sum;
}

struct Plan {
  Marks marks;  // those that stay come first
  std::int64_t level;
};

Plan plan_of(Marks marks, std::uint32_t aperture, const MustStop& must_stop) {
  const auto peaks = highest_sidelobes(marks, 1, must_stop);
  const double shoulder = std::norm(response(marks, shoulder_of(aperture)));
  return {std::move(marks), level_of(std::max(peaks.empty() ? 0 : peaks[0].height(), shoulder))};
}

Plan random_plan(Marks marks, std::uint32_t aperture, std::uint32_t sensors, Random& random,
                 const MustStop& must_stop) {
  std::set<std::uint32_t> taken(marks.begin(), marks.end());
  while (marks.size() < sensors) {
    const auto mark = static_cast<std::uint32_t>(random.below(aperture));
    if (taken.insert(mark).second) marks.push_back(mark);
  }
  return plan_of(std::move(marks), aperture, must_stop);
}

// One more mark changes the response by at most 1, so only the lobes that are high without it can
// end up highest. That lets thousands of places be tried for the price of one scan.
std::uint32_t best_place(const Marks& others, std::uint32_t aperture, Random& random,
                         const MustStop& must_stop) {
  std::vector<std::pair<double, Complex>> lobes;
  for (const Peak& peak : highest_sidelobes(others, kWatchedLobes, must_stop)) {
    lobes.emplace_back(peak.frequency, response(others, peak.frequency));
  }
  lobes.emplace_back(shoulder_of(aperture), response(others, shoulder_of(aperture)));
  const std::set<std::uint32_t> taken(others.begin(), others.end());
  std::pair<std::int64_t, std::uint32_t> best = {INT64_MAX, 0};
  const bool try_all = aperture <= kPlacesPerMove;
  for (std::uint32_t i = 0; i < kPlacesPerMove && i < aperture; ++i) {
    const auto place = try_all ? i : static_cast<std::uint32_t>(random.below(aperture));
    if (taken.contains(place)) continue;
    std::int64_t level = 0;
    for (std::size_t l = 0; l < lobes.size() && level < best.first; ++l) {
      level = std::max(level, level_of(std::norm(lobes[l].second + turn(lobes[l].first * place))));
    }
    if (level < best.first) best = {level, place};
  }
  return best.second;
}

// A fixed amount of work, so that the result does not depend on the machine's speed.
std::size_t moves_for(std::uint32_t aperture, std::uint32_t sensors) {
  const double distances = std::min(square(sensors) / 2, 1.0 * aperture);
  const double lobes = std::min<double>(aperture, 4 * kWatchedLobes);
  const double work =
      aperture + 2 * lobes * distances + 50.0 * std::min<std::size_t>(aperture, kPlacesPerMove);
  return static_cast<std::size_t>(std::min(2.5e7 / work, 1500.0));
}

Marks plan_around(const Marks& fixed, std::uint32_t aperture, std::uint32_t sensors, Random& random,
                  const MustStop& must_stop) {
  Plan current = random_plan(fixed, aperture, sensors, random, must_stop);
  Plan best = current;
  const std::size_t movable = sensors < aperture ? sensors - fixed.size() : 0;
  std::size_t stuck = 0;
  for (std::size_t move = 0; movable > 0 && move < moves_for(aperture, sensors) && !must_stop();
       ++move) {
    const std::size_t index = fixed.size() + move % movable;
    Marks marks = current.marks;
    marks.erase(marks.begin() + static_cast<std::ptrdiff_t>(index));
    marks.insert(marks.begin() + static_cast<std::ptrdiff_t>(index),
                 best_place(marks, aperture, random, must_stop));
    if (Plan moved = plan_of(std::move(marks), aperture, must_stop); moved.level < current.level) {
      current = std::move(moved);
      stuck = 0;
    } else if (++stuck > movable) {
      current = random_plan(fixed, aperture, sensors, random, must_stop);
      stuck = 0;
    }
    if (current.level < best.level) best = current;
  }
  return best.marks;
}

}  // namespace

std::uint32_t planned_budget(std::uint32_t aperture, std::uint32_t sources) {
  const std::uint32_t spare =
      std::max<std::uint32_t>((std::bit_width(aperture - 1) + 1) / 2, 4) - 2;
  return sources + (sources + 3) / 4 + spare;
}

// A source of the width w has all but faded at the distance 0.5 / w. The marks beyond are for
// narrower ones.
Marks plan_marks(std::uint32_t aperture, std::uint32_t sensors, double width, Random& random,
                 const MustStop& must_stop) {
  Marks fixed = {0};
  if (width * aperture > 1 && sensors >= 4) {
    const std::uint32_t near = sensors - (sensors + 3) / 4;
    const auto reach = std::max(static_cast<std::uint32_t>(0.5 / width), near);
    fixed = complete_count(reach - 1) <= near ? complete_marks(reach - 1) : Marks{0, reach - 1};
    if (fixed.size() < near) fixed = plan_around(fixed, reach, near, random, must_stop);
  }
  if (std::ranges::count(fixed, aperture - 1) == 0) fixed.push_back(aperture - 1);
  return plan_around(fixed, aperture, sensors, random, must_stop);
}

}  // namespace vernier
