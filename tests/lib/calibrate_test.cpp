#include "vernier/calibration.h"

#include "numeric/random.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

using Gains = std::vector<Complex>;

const Ruler kRuler({0, 1, 4, 10, 16, 22, 28, 30});
constexpr std::size_t kSensors = 8;

// With any phases, and with a geometric mean of 1.
Gains true_gains() {
  Gains gains;
  for (std::size_t i = 0; i < kSensors; ++i)
    gains.push_back(std::polar(i % 2 == 0 ? 1.25 : 0.8, 2.0 * i));
  return gains;
}

// The noise is relative to the source, and passes through the gains too.
CalibrationRecording record(const Gains& gains, double frequency, double noise, Random& random) {
  const Complex level = std::polar(0.1 + random.uniform(), kTwoPi * random.uniform());
  std::vector<Complex> samples;
  for (int t = 0; t < 250; ++t) {
    const Complex source = random.complex_normal();
    for (std::size_t i = 0; i < kSensors; ++i) {
      const Complex heard = source * turn(frequency * kRuler.marks()[i]);
      samples.push_back(level * gains[i] * (heard + std::sqrt(noise) * random.complex_normal()));
    }
  }
  Accumulator accumulator(kSensors, SampleFormat::kCf64);
  accumulator.add(bytes_of(samples));
  return {accumulator.sums(), frequency};
}

// Of the size and of the phase, less what all channels share.
double error_variance(const Gains& found, const Gains& truth) {
  Complex sum;
  double squares = 0;
  for (std::size_t i = 0; i < kSensors; ++i) {
    const Complex error = std::log(found[i] / truth[i]);
    sum += error;
    squares += std::norm(error);
  }
  return (squares - std::norm(sum) / kSensors) / (2 * (kSensors - 1));
}

// A recording's variance is noise / (2 * snapshots), and their inverses add up.
TEST(Calibrate, WeighsRecordingsByTheirPrecision) {
  constexpr int kTrials = 30;
  const double bound = 1 / (500 / 0.02 + 500 / 0.02 + 500 / 0.5);
  Random random(1);
  const Gains gains = true_gains();
  double variance = 0;
  int as_bound = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    const Calibration found =
        calibrate(kRuler, {record(gains, -0.2, 0.5, random), record(gains, 0.1, 0.02, random),
                           record(gains, 0.3, 0.02, random)});
    variance += error_variance(found.gains, gains) / kTrials;
    as_bound += std::abs(found.gain_std / std::sqrt(bound) - 1) < 0.1 ? 1 : 0;
    EXPECT_NEAR(std::arg(found.gains[0]), 0, 1e-12);
    EXPECT_NEAR(std::abs(found.gains[1]), 0.8, 0.02);
    EXPECT_TRUE(found.noise.empty());
  }
  EXPECT_NEAR(variance / bound, 1, 0.25);
  EXPECT_GE(as_bound, kTrials - 2);
}

TEST(Calibrate, GivesForOneRecordingWhatItAlwaysGave) {
  Random random(1);
  const CalibrationRecording only = record(true_gains(), 0.1, 0.1, random);
  EXPECT_EQ(calibrate(kRuler, {only}), calibrate(kRuler, only.sums, 0.1));
}

// Two phases of ±0.05 have a sample variance of 2 * 0.05², here times 8/7 for the phase that the
// channels share. A third angle differs from their mean by 1.5 times that.
TEST(Calibrate, WidensTheErrorByWhatChangesWithTheAngle) {
  Random random(1);
  Gains left = true_gains();
  Gains right = true_gains();
  for (std::size_t i = 0; i < kSensors; ++i) {
    left[i] *= std::polar(1.0, i % 2 == 0 ? 0.05 : -0.05);
    right[i] /= std::polar(1.0, i % 2 == 0 ? 0.05 : -0.05);
  }
  const Calibration found =
      calibrate(kRuler, {record(left, -0.2, 1e-4, random), record(right, 0.3, 1e-3, random)});
  EXPECT_NEAR(found.gain_std, 0.05 * std::sqrt(3 * 8.0 / 7), 0.003);
  EXPECT_LT(error_variance(found.gains, true_gains()), square(0.002));
}

TEST(Calibrate, RefusesAWrongAngleAndNamesItsRecording) {
  Random random(1);
  std::vector<CalibrationRecording> recordings;
  for (const double frequency : {-0.2, 0.1, 0.3})
    recordings.push_back(record(true_gains(), frequency, 0.1, random));
  const auto run = [&] { calibrate(kRuler, recordings); };
  recordings[1].frequency += 0.01;
  EXPECT_TRUE(refuses(run, "the gains from recording 1 differ"));
  recordings[1].frequency = 0.1;
  std::swap(recordings[0].frequency, recordings[2].frequency);
  EXPECT_TRUE(refuses(run, "in the order of the recordings"));
  recordings[2] = record(true_gains(), 0, 1e4, random);
  EXPECT_TRUE(refuses(run, "In recording 2: The recording has no dominant source"));
  recordings.clear();
  EXPECT_TRUE(refuses(run, "at least one"));
}

}  // namespace
}  // namespace vernier::testing
