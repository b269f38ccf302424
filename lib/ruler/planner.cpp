#include "ruler/planner.h"

#include <algorithm>
#include <bit>
#include <set>

#include "ruler/lobe_scan.h"
#include "ruler/places.h"
#include "ruler/profile.h"

namespace vernier {
namespace {

constexpr std::size_t kPlacesPerMove = 2000;
constexpr std::size_t kWatchedLobes = 100;
constexpr double kSpareCells = 0x1p13;

// In lobes from 0. A main lobe that grows a shoulder costs as much as a sidelobe there would. In a
// plane, sensors could still gather along the diagonal, so it must be down to a half at its rim.
constexpr double kShoulder = 1.25;
constexpr double kRim = 0.55;

// Levels are compared in whole units of this, so that a platform's rounding cannot break a tie.
std::int64_t level_of(double power) { return std::llround(power * 65536 + 0.123); }

// The frequencies that lie so many lobes from 0. In a plane they make half an ellipse, since the
// pattern is even.
std::vector<Place> ring_of(const PlaneGrid& grid, double lobes) {
  constexpr int kDirections = 8;
  const double across = std::min(lobes / static_cast<double>(grid.columns), 0.5);
  const double up = std::min(lobes / static_cast<double>(grid.rows), 0.5);
  std::vector<Place> ring;
  for (int i = 0; i < (grid.rows > 1 ? kDirections : 1); ++i) {
    const Complex way = turn(0.5 * i / kDirections);
    ring.push_back({across * way.real(), up * way.imag(), 0});
  }
  return ring;
}

// A main lobe that is too wide costs as much as a sidelobe of 0.7 to 0.79, which is just short of
// an ambiguity.
double cost_of_rim(Complex response, std::size_t sensors) {
  const double main = square(static_cast<double>(sensors));
  const double excess = std::norm(response) / main - 0.5;
  return excess > 1e-4 ? (0.7 + 0.18 * excess) * main : 0;
}

// Moves one mark at a time to where the highest sidelobe is lowest, and starts afresh when stuck.
class Planner {
 public:
  Planner(const PlaneGrid& grid, Random& random, const MustStop& must_stop)
      : grid_(grid), shoulders_(ring_of(grid, kShoulder)), random_(random), must_stop_(must_stop) {}

  Marks plan_around(const Marks& fixed, std::uint32_t sensors) {
    const std::size_t movable = sensors < grid_.points() ? sensors - fixed.size() : 0;
    const std::size_t moves = movable > 0 ? moves_for(sensors) : 0;
    if (moves == 0) return filled_at_random(fixed, sensors);
    // Marks beyond the corners stay together for a wide source, which widens the main lobe.
    if (is_plane() && fixed.size() <= 2) rim_ = ring_of(grid_, kRim);
    Plan current = plan_of(filled_at_random(fixed, sensors));
    Plan best = current;
    std::size_t stuck = 0;
    for (std::size_t move = 0; move < moves && !must_stop_(); ++move) {
      const auto index = static_cast<std::ptrdiff_t>(fixed.size() + move % movable);
      Marks marks = current.marks;
      marks.erase(marks.begin() + index);
      marks.insert(marks.begin() + index, best_place(marks));
      if (Plan moved = plan_of(std::move(marks)); moved.level < current.level) {
        current = std::move(moved);
        stuck = 0;
      } else if (++stuck > movable) {
        current = plan_of(filled_at_random(fixed, sensors));
        stuck = 0;
      }
      if (current.level < best.level) best = current;
    }
    return best.marks;
  }

 private:
  struct Plan {
    Marks marks;  // those that stay come first
    std::int64_t level;
  };

  bool is_plane() const { return grid_.rows > 1; }

  Complex response(const Marks& marks, const Place& frequency) const {
    Complex sum;
    for (const std::uint32_t mark : marks) sum += turn(dot(frequency, grid_.place_of(mark)));
    return sum;
  }

  // About where the highest lie, the highest first.
  std::vector<Place> sidelobes(const Marks& marks, std::size_t count) const {
    std::vector<Place> tops;
    if (is_plane()) {
      const Beam beam(grid_.places_of(marks));
      for (const Lobe& lobe : scan_lobes(beam, period(), count + 1)) {
        if (!beam.is_main(lobe)) tops.push_back(lobe.at);
      }
    } else {
      for (const Peak& peak : highest_sidelobes(marks, count, must_stop_))
        tops.push_back({peak.frequency, 0, 0});
    }
    return tops;
  }

  double highest_sidelobe(const Marks& marks) const {
    if (!is_plane()) {
      const auto peaks = highest_sidelobes(marks, 1, must_stop_);
      return peaks.empty() ? 0 : peaks[0].height();
    }
    constexpr std::size_t kRivals = 6;
    const Beam beam(grid_.places_of(marks));
    double highest = 0;
    for (const Place& near : sidelobes(marks, kRivals)) {
      if (const Lobe top = beam.climb(near); !beam.is_main(top))
        highest = std::max(highest, top.power);
    }
    return highest * square(static_cast<double>(marks.size()));
  }

  Plan plan_of(Marks marks) const {
    double highest = highest_sidelobe(marks);
    for (const Place& shoulder : shoulders_)
      highest = std::max(highest, std::norm(response(marks, shoulder)));
    for (const Place& edge : rim_)
      highest = std::max(highest, cost_of_rim(response(marks, edge), marks.size()));
    return {std::move(marks), level_of(highest)};
  }

  std::uint32_t random_mark() { return grid_.mark_of(random_.below(grid_.points())); }

  Marks filled_at_random(Marks marks, std::uint32_t sensors) {
    std::set<std::uint32_t> taken(marks.begin(), marks.end());
    while (marks.size() < sensors) {
      const std::uint32_t mark = random_mark();
      if (taken.insert(mark).second) marks.push_back(mark);
    }
    return marks;
  }

  // One more mark changes the response by at most 1, so only the lobes that are high without it can
  // end up highest. That lets thousands of places be tried for the price of one scan.
  std::uint32_t best_place(const Marks& others) {
    std::vector<std::pair<Place, Complex>> lobes;
    for (const Place& top : sidelobes(others, is_plane() ? 3 * kWatchedLobes : kWatchedLobes))
      lobes.emplace_back(top, response(others, top));
    for (const Place& shoulder : shoulders_)
      lobes.emplace_back(shoulder, response(others, shoulder));
    std::vector<std::pair<Place, Complex>> rim;
    rim.reserve(rim_.size());
    for (const Place& edge : rim_) rim.emplace_back(edge, response(others, edge));
    const std::set<std::uint32_t> taken(others.begin(), others.end());
    std::pair<std::int64_t, std::uint32_t> best = {INT64_MAX, 0};
    const bool try_all = places_per_move() == grid_.points();
    for (std::size_t i = 0; i < places_per_move(); ++i) {
      const std::uint32_t mark = try_all ? grid_.mark_of(i) : random_mark();
      if (taken.contains(mark)) continue;
      const Place place = grid_.place_of(mark);
      std::int64_t level = 0;
      for (std::size_t l = 0; l < lobes.size() && level < best.first; ++l) {
        const auto& [top, without] = lobes[l];
        level = std::max(level, level_of(std::norm(without + turn(dot(top, place)))));
      }
      for (std::size_t e = 0; e < rim.size() && level < best.first; ++e) {
        const auto& [edge, without] = rim[e];
        const Complex with = without + turn(dot(edge, place));
        level = std::max(level, level_of(cost_of_rim(with, others.size() + 1)));
      }
      if (level < best.first) best = {level, mark};
    }
    return best.second;
  }

  BeamRaster period() const { return BeamRaster::over_period(grid_, kSpareCells); }

  // A large plane's scans cost so much that many more places are worth a try.
  std::size_t places_per_move() const {
    return std::min(grid_.points(), kPlacesPerMove + (is_plane() ? grid_.points() / 32 : 0));
  }

  // A fixed amount of work, so that the result does not depend on the machine's speed.
  std::size_t moves_for(std::uint32_t sensors) const {
    const auto points = static_cast<double>(grid_.points());
    const double trials = 50.0 * static_cast<double>(places_per_move());
    if (is_plane()) {
      const double scans = period().cells() * (sensors + 20) / 8;
      const double climbs = 6000.0 * sensors;
      return static_cast<std::size_t>(std::min(2.5e8 / (scans + climbs + trials), 30.0 * sensors));
    }
    const double distances = std::min(square(sensors) / 2, points);
    const double lobes = std::min<double>(points, 4 * kWatchedLobes);
    const double work = points + 2 * lobes * distances + trials;
    return static_cast<std::size_t>(std::min(2.5e7 / work, 1500.0));
  }

  PlaneGrid grid_;
  std::vector<Place> shoulders_;
  std::vector<Place> rim_;
  Random& random_;
  const MustStop& must_stop_;
};

Marks near_on_line(std::uint32_t reach, std::uint32_t near, Random& random,
                   const MustStop& must_stop) {
  reach = std::max(reach, near);
  const Marks fixed =
      complete_count(reach - 1) <= near ? complete_marks(reach - 1) : Marks{0, reach - 1};
  return fixed.size() < near ? Planner({reach}, random, must_stop).plan_around(fixed, near) : fixed;
}

Marks near_in_plane(const PlaneGrid& grid, std::size_t reach, std::uint32_t near, Random& random,
                    const MustStop& must_stop) {
  const auto corner_of = [&](std::size_t side) {
    return PlaneGrid{std::min(side, grid.columns), std::min(side, grid.rows)};
  };
  while (corner_of(reach).points() < near) ++reach;
  const PlaneGrid corner = corner_of(reach);
  Marks marks = plan_marks(corner, near, 0, random, must_stop);
  for (std::uint32_t& mark : marks) mark = grid.mark_at(corner.offset_of(mark));
  return marks;
}

}  // namespace

std::uint32_t planned_budget(std::uint32_t aperture, std::uint32_t sources) {
  const std::uint32_t spare =
      std::max<std::uint32_t>((std::bit_width(aperture - 1) + 1) / 2, 4) - 2;
  return sources + (sources + 3) / 4 + spare;
}

// A source of the width w has all but faded at the distance 0.5 / w. The marks beyond are for
// narrower ones.
Marks plan_marks(const PlaneGrid& grid, std::uint32_t sensors, double width, Random& random,
                 const MustStop& must_stop) {
  Marks fixed = {0};
  if (width * static_cast<double>(std::max(grid.columns, grid.rows)) > 1 && sensors >= 4) {
    const std::uint32_t near = sensors - (sensors + 3) / 4;
    const auto reach = static_cast<std::uint32_t>(0.5 / width);
    fixed = grid.rows > 1 ? near_in_plane(grid, reach, near, random, must_stop)
                          : near_on_line(reach, near, random, must_stop);
  }
  const std::uint32_t last = grid.distances() - 1;
  if (std::ranges::count(fixed, last) == 0) fixed.push_back(last);
  return Planner(grid, random, must_stop).plan_around(fixed, sensors);
}

}  // namespace vernier
