// Random rulers, scenes and arrays, and how honest the estimates on them are.
#pragma once

#include <string>

#include "support/scenes.h"
#include "vernier/stream.h"

namespace vernier::testing {

enum class Flaws { kNone, kSlight, kGross };

/// Evenly in the logarithm.
double between(Random& random, double low, double high);

void draw_flaws(Random& random, Flaws flaws, Scene& scene);

/// One estimate of all the snapshots, by the path that a stream takes.
Estimate run_stream(const StreamSettings& settings, const Scene& scene, std::uint64_t snapshots,
                    std::uint64_t seed);

struct SweepCase {
  explicit SweepCase(std::uint64_t number);

  Estimate run() const;

  std::uint64_t seed;
  Flaws flaws;
  StreamSettings settings;
  Scene scene;
  std::uint64_t snapshots = 0;
  std::vector<double> sines;  ///< of the sources; real narrowband samples have each at both signs
};

/// Counts over many cases. The last six cover only arrays that are not grossly off.
struct SweepScore {
  void add(const SweepCase& drawn, const Estimate& estimate);

  /// Adds only to the first five. Says whether the estimate warns of an ambiguity.
  bool count(Flaws flaws, const Estimate& estimate, bool is_right);

  int cases = 0;
  int trusted = 0;  ///< with neither a mismatch nor an ambiguity
  int wrong = 0;    ///< of those, with a ghost or a source more than five error bars off
  int perfect = 0;
  int blamed = 0;  ///< of those, with a warning that blames the array

  int resolved = 0;  ///< sources whose bound is a twentieth of a lobe, and of the nearest gap
  int found = 0;
  std::vector<double> narrow_bars;  ///< of those, over the bound that includes the sensors' errors
  std::vector<double> wide_bars;
  int ambiguous = 0;
  int needlessly = 0;  ///< of those, where no rival fits
};

}  // namespace vernier::testing
