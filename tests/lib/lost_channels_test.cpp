#include "diagnose/lost_channels.h"

#include <algorithm>
#include <functional>

#include "accumulate/windower.h"
#include "numeric/random.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

using Channels = std::vector<std::uint32_t>;

const Channels kMarks = {0, 1, 4, 10, 16, 22, 28, 30, 33, 35};

// Amplitudes in one part of a capture.
struct Levels {
  std::vector<double> frequencies = {-0.26, 0.03, 0.33};
  std::vector<double> signal = std::vector(10, 1.0);
  std::vector<double> noise = std::vector(10, 0.3);
};

struct Trial {
  Levels before = {};
  Levels after = {};
  std::size_t change = 1000;
  std::size_t snapshots = 2000;
  StreamSettings settings = {.ruler = Ruler(kMarks), .format = SampleFormat::kCf64};
  double memory = 0;  // correlation from one snapshot to the next
  Complex offset = {};
};

std::vector<Complex> samples_of(const Trial& trial, std::uint64_t seed) {
  const Channels& marks = trial.settings.ruler.marks();
  Random random(seed);
  std::vector<Complex> processes(marks.size() + 3);
  std::vector<Complex> samples;
  for (std::size_t t = 0; t < trial.snapshots; ++t) {
    const Levels& levels = t < trial.change ? trial.before : trial.after;
    for (Complex& x : processes) {
      x = trial.memory * x + std::sqrt(1 - square(trial.memory)) * random.complex_normal();
    }
    for (std::size_t i = 0; i < marks.size(); ++i) {
      Complex heard;
      for (std::size_t s = 0; s < levels.frequencies.size(); ++s) {
        heard += processes[s] * turn(levels.frequencies[s] * marks[i]);
      }
      samples.push_back(levels.signal[i] * heard + levels.noise[i] * processes[3 + i] +
                        trial.offset);
    }
  }
  return samples;
}

std::vector<Window> windows_of(const Trial& trial, std::uint64_t seed = 1,
                               std::size_t batch = 1U << 20U) {
  const std::vector<Complex> samples = samples_of(trial, seed);
  const std::size_t batch_bytes = batch * trial.settings.ruler.sensors() * sizeof(Complex);
  Windower windower(trial.settings);
  std::vector<Window> windows;
  for (auto left = bytes_of(samples); !left.empty();) {
    Admitted admitted = windower.admit({left.first(std::min(batch_bytes, left.size()))}, 0);
    left = left.subspan(admitted.samples.size());
    while (auto window = windower.consume(admitted)) windows.push_back(*std::move(window));
  }
  if (auto window = windower.flush()) windows.push_back(*std::move(window));
  return windows;
}

std::vector<Warning> warnings_of(const Window& window, std::vector<Warning> warnings = {}) {
  LostChannels(window).warn({}, warnings);
  return warnings;
}

Channels lost_in(const Window& window, const std::string& words = "partway") {
  for (const Warning& warning : warnings_of(window)) {
    if (warning.message.find(words) != std::string::npos) return warning.channels;
  }
  return {};
}

Trial dying(const Channels& channels, bool keeps_noise) {
  Trial trial;
  for (const std::uint32_t channel : channels) {
    trial.after.signal[channel] = 0;
    if (!keeps_noise) trial.after.noise[channel] = 0;
  }
  return trial;
}

TEST(History, DividesAWindowsEnergyAmongAFewStretches) {
  Trial trial{.snapshots = 9000};
  trial.settings.ruler = Ruler({0, 1, 3});
  const std::vector<Complex> samples = samples_of(trial, 1);
  for (const WindowSettings settings :
       {WindowSettings{0, 1300}, {4000, 300}, {2000, 2000}, {900, 2500}}) {
    trial.settings.window = settings;
    for (const Window& window : windows_of(trial)) {
      if (window.sums.count < 900) continue;
      const std::vector<Stretch>& stretches = window.stretches;
      ASSERT_GE(stretches.size(), 2U);
      EXPECT_LE(stretches.size(), 8U);
      EXPECT_EQ(stretches[0].first, window.first);
      for (std::size_t s = 0; s < stretches.size(); ++s) {
        const std::uint64_t end = s + 1 < stretches.size() ? stretches[s + 1].first : window.end;
        double energy = 0;
        for (auto t = stretches[s].first; t < end; ++t) energy += std::norm(samples[3 * t + 2]);
        EXPECT_EQ(stretches[s].snapshots, static_cast<double>(end - stretches[s].first));
        EXPECT_NEAR(stretches[s].channels[2].energy, energy, 1e-8);
      }
    }
  }
}

// One source of power 1 in noise of 0.09 has a correlation of 1 / 1.09 between any two sensors.
TEST(History, MeasuresCoherenceBeyondChance) {
  Trial trial{.before = {.frequencies = {0.2}}, .change = 4000, .snapshots = 4000};
  Stretch last = windows_of(trial).back().stretches.at(2);
  EXPECT_NEAR(last.channels[0].coherence / last.snapshots, 1 / square(1.09), 0.03);
  trial.before.frequencies.clear();
  last = windows_of(trial).back().stretches.at(2);
  EXPECT_NEAR(last.channels[0].coherence, 0, 2 * std::sqrt(last.parts));
}

TEST(History, GivesChanceAVarianceOfAtMostOneOverManySubBands) {
  Trial trial{.before = {.frequencies = {}}, .change = 16'384, .snapshots = 16'384};
  trial.settings.ruler = Ruler({0, 13});  // a pair, whose coherence is not a mean of several
  trial.settings.sample_rate = 16'000;
  trial.settings.wideband = Wideband{0.05, 343, 500, 3000};
  double squares = 0;
  double parts = 0;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const Window window = windows_of(trial, seed).back();
    for (const Stretch& each : window.stretches) {
      squares += square(each.channels[0].coherence);
      parts += static_cast<double>(each.parts);
    }
  }
  EXPECT_NEAR(squares / parts, 0.75, 0.25);
}

TEST(History, DoesNotDependOnBatching) {
  Trial trial{.snapshots = 9000};
  trial.settings.ruler = Ruler({0, 1, 3});
  for (const WindowSettings settings : {WindowSettings{}, {0, 700}, {5000, 300}, {8000, 0}}) {
    trial.settings.window = settings;
    const std::vector<Window> whole = windows_of(trial);
    for (const std::size_t batch : {1, 255, 1000}) {
      const std::vector<Window> pieces = windows_of(trial, 1, batch);
      for (std::size_t w = 0; w < whole.size(); ++w) {
        EXPECT_TRUE(pieces.at(w).stretches == whole[w].stretches);
      }
    }
  }
}

TEST(LostChannels, AreNamedWheneverTheyDie) {
  for (const std::size_t change : {100, 500, 1000, 1500, 1750}) {
    Trial silent = dying({3}, false);
    Trial deaf = dying({0, 8, 9}, true);
    silent.change = deaf.change = change;
    EXPECT_EQ(lost_in(windows_of(silent).back(), "went silent"), Channels({3})) << change;
    EXPECT_EQ(lost_in(windows_of(deaf).back(), "noise is left"), Channels({0, 8, 9})) << change;
  }
}

TEST(LostChannels, AreNamedOnSmallArraysAndInStrongNoise) {
  Trial weak = dying({1}, true);
  weak.before.frequencies = weak.after.frequencies = {0.2};
  weak.before.noise = weak.after.noise = std::vector(10, 1.2);
  for (const Channels& marks : {Channels{0, 1, 3}, {0, 1, 4, 6}, kMarks}) {
    weak.settings.ruler = Ruler(marks);
    EXPECT_EQ(lost_in(windows_of(weak).back()), Channels({1})) << marks.size();
  }
  Trial pair = dying({1}, false);
  pair.settings.ruler = Ruler({0, 1});
  EXPECT_EQ(lost_in(windows_of(pair).back()), Channels({1}));
}

TEST(LostChannels, AreNamedBehindAnOffsetThatIsRemoved) {
  Trial trial = dying({5}, true);
  trial.offset = {3, -1};
  trial.settings.estimator.remove_mean = true;
  EXPECT_EQ(lost_in(windows_of(trial).back()), Channels({5}));
}

TEST(LostChannels, AreNamedWhileASlidingWindowHoldsTheirDeath) {
  Trial trial = dying({2}, true);
  trial.settings.ruler = Ruler({0, 1, 4, 6});
  trial.settings.window = {8000, 250};
  trial.change = 10'000;
  trial.snapshots = 18'500;
  for (const Window& window : windows_of(trial)) {
    if (window.end <= 10'000 || window.first >= 10'000) {
      EXPECT_EQ(lost_in(window), Channels()) << window.end;
    } else if (window.end >= 11'000 && window.first <= 9'500) {
      EXPECT_EQ(lost_in(window), Channels({2})) << window.end;
    }
  }
}

TEST(LostChannels, AreNotFoundWhereEveryChannelWorks) {
  const std::vector<std::function<void(Trial&)>> changes = {
      [](Trial&) {}, [](Trial& fade) { fade.after.signal.assign(10, 0.01); },
      [](Trial& mute) { mute.after.signal = mute.after.noise = std::vector(10, 0.0); },
      [](Trial& stop) {
        stop.after.frequencies.clear();
        stop.before.noise[4] = stop.after.noise[4] = 0.03;
      },
      [](Trial& start) { start.before.frequencies.clear(); },
      // The mark 1 is at an odd distance from its neighbours, where these two sources cancel.
      [](Trial& cancel) {
        cancel.after.frequencies = {-0.25, 0.25};
      },
      [](Trial& quieter) { quieter.after.signal[6] = quieter.after.noise[6] = 0.1; },
      [](Trial& burst) { burst.before.noise[2] = 1e4; },
      [](Trial& glitch) { glitch.before.noise[2] = 1e30; },
      [](Trial& late_burst) { late_burst.after.noise[2] = 1e4; }};
  for (std::size_t c = 0; c < changes.size(); ++c) {
    for (const double memory : {0.0, 0.95}) {
      Trial trial{.memory = memory};
      trial.settings.window.hop = 100;
      changes[c](trial);
      for (const Window& window : windows_of(trial, c)) {
        EXPECT_EQ(lost_in(window), Channels()) << c << " " << memory << " " << window.end;
      }
    }
  }
}

TEST(LostChannels, TakeThePlaceOfWhatTheSumsSayAndAreNamedOnce) {
  const Window window = windows_of(dying({3}, false)).back();
  std::vector<Warning> warnings = {{"dead-sensor", "", {3}}, {"clipping", ""}};
  const ChannelNames names(Ruler(kMarks), {9, 8, 7, 6, 5, 4, 3, 2, 1, 0});
  LostChannels(window).warn(names, warnings);
  ASSERT_EQ(warnings.size(), 2U);
  EXPECT_EQ(warnings[0].code, "dead-sensor");
  EXPECT_TRUE(warnings[0].message.starts_with("Channel 6 (mark 10): went silent partway"));
  EXPECT_EQ(warnings[1].code, "clipping");
  EXPECT_EQ(warnings_of(window, {{"dead-sensor", "", {3, 5}}}).size(), 1U);
}

TEST(LostChannels, AreMutedAsIfTheyHadNeverWorked) {
  Trial trial = dying({0, 7}, true);
  const Window window = windows_of(trial).back();
  for (Levels* levels : {&trial.before, &trial.after}) {
    for (const std::size_t i : {0, 7}) levels->signal[i] = levels->noise[i] = 0;
  }
  EXPECT_EQ(LostChannels(window).muted_in(window).value().sums.pairs,
            windows_of(trial).back().sums.pairs);
}

TEST(LostChannels, StayInAPairWhichNoCalibrationWouldMend) {
  Trial pair = dying({1}, false);
  pair.settings.ruler = Ruler({0, 1});
  const Window window = windows_of(pair).back();
  EXPECT_FALSE(LostChannels(window).muted_in(window));
  EXPECT_EQ(warnings_of(window, {{"imperfect-array", ""}}).size(), 1U);
  EXPECT_EQ(lost_in(window, "Too few others"), Channels({1}));
}

}  // namespace
}  // namespace vernier::testing
