#include "vernier/pipeline.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "stream/report_stage.h"
#include "support/refusal.h"

namespace vernier {
namespace {

using Samples = std::vector<std::complex<float>>;
using Reports = std::vector<Pipeline::Report>;
using testing::bytes_of;
using testing::refuses;

constexpr double kTurn = 2 * std::numbers::pi;
constexpr std::size_t kSensors = 4;

StreamSettings settings_with(WindowSettings window = {}) {
  return {.ruler = Ruler({0, 1, 4, 6}, 1000), .window = window, .estimator = {.spacing = 0.5}};
}

// One source of power 1 at the frequency 0.25, which is 30 degrees, in noise of power 0.02.
Samples scene(std::size_t snapshots, const std::vector<double>& errors_rad = {0, 0, 0, 0}) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.1);
  std::uniform_real_distribution<double> phase(0, kTurn);
  const std::vector<std::uint32_t> marks = settings_with().ruler.marks();
  Samples samples;
  for (std::size_t snapshot = 0; snapshot < snapshots; ++snapshot) {
    const double start = phase(random);
    for (std::size_t i = 0; i < kSensors; ++i) {
      samples.emplace_back(std::polar(1.0, start + kTurn * 0.25 * marks[i] + errors_rad[i]) +
                           std::complex<double>{noise(random), noise(random)});
    }
  }
  return samples;
}

std::span<const std::byte> part_of(const Samples& samples, std::size_t first, std::size_t count) {
  return std::as_bytes(std::span(samples).subspan(first * kSensors, count * kSensors));
}

Pipeline::Receiver into(Reports& reports) {
  return [&reports](const Pipeline::Report& report) { reports.push_back(report); };
}

bool warns(const Pipeline::Report& report, const std::string& code) {
  const std::vector<Warning> warnings = report.update().warnings;
  return std::any_of(warnings.begin(), warnings.end(),
                     [&](const Warning& warning) { return warning.code == code; });
}

double angle_of(const Pipeline::Report& report) {
  return report.update().sources.at(0).angle_deg.value();
}

TEST(Pipeline, ReportsEachHopAndThenTheRemainder) {
  Reports reports;
  Pipeline pipeline(settings_with({.snapshots = 200, .hop = 100}), into(reports), {"roof"});
  pipeline.push(bytes_of(scene(350)));
  EXPECT_EQ(reports.size(), 3U);
  pipeline.end();
  ASSERT_EQ(reports.size(), 4U);
  for (std::size_t i = 0; i < reports.size(); ++i) {
    const Update update = reports[i].update();
    EXPECT_EQ(update.stream, "roof");
    EXPECT_EQ(update.sequence, i + 1);
    EXPECT_EQ(update.total, std::min<std::size_t>(100 * (i + 1), 350));
    EXPECT_EQ(update.ended, i == 3);
    ASSERT_EQ(update.sources.size(), 1U);
    EXPECT_EQ(update.sources[0].id, 1U);
    EXPECT_NEAR(angle_of(reports[i]), 30, 0.2);
  }
  EXPECT_EQ(reports[2].stamp().first, 100U);
}

TEST(Pipeline, GivesTheSameBitsHoweverItIsPushedOrFlushed) {
  const Samples samples = scene(600);
  const auto last_column = [&](std::size_t batch, bool flushes) {
    Reports reports;
    Pipeline pipeline(settings_with({.snapshots = 300, .hop = 100}), into(reports));
    for (std::size_t first = 0; first < 600; first += batch) {
      pipeline.push(part_of(samples, first, std::min(batch, 600 - first)));
      if (flushes) pipeline.flush();
    }
    return reports.back().update().toeplitz;
  };
  EXPECT_EQ(last_column(1, false), last_column(600, false));
  EXPECT_EQ(last_column(37, true), last_column(600, false));
}

TEST(Pipeline, AgreesWithTheEstimateOfTheSameSumsAndGivesTheWholeMatrix) {
  const StreamSettings settings = settings_with();
  const Samples samples = scene(2000);
  Reports reports;
  {
    Pipeline pipeline(settings, into(reports));
    pipeline.push(bytes_of(samples));
    EXPECT_TRUE(reports.empty());
    pipeline.flush();
    pipeline.flush();
  }
  ASSERT_EQ(reports.size(), 1U);
  Accumulator sums(kSensors, SampleFormat::kCf32);
  sums.add(bytes_of(samples));
  const Toeplitz& matrix = reports[0].toeplitz();
  EXPECT_EQ(matrix.column(1000),
            estimate(settings.ruler, sums.sums(), settings.estimator).toeplitz.column(1000));
  EXPECT_EQ(matrix.order(), 1000U);
  EXPECT_LT(std::abs(matrix.entry(999, 990) - std::polar(1.0, kTurn * 0.25 * 9)), 0.02);

  const Update update = reports[0].update({.toeplitz = 3, .spectrum = 0, .levels = true});
  EXPECT_EQ(update.toeplitz, matrix.column(3));
  EXPECT_TRUE(update.spectrum.empty());
  EXPECT_NEAR(update.levels.at(3), 1.02, 0.02);
}

TEST(Pipeline, EndsWithARepeatIfAllIsCoveredAndWithAnEmptyReportIfNothingCame) {
  Reports reports;
  Pipeline pipeline(settings_with({.hop = 100}), into(reports));
  pipeline.push(bytes_of(scene(100)));
  pipeline.end();
  Pipeline(settings_with(), into(reports)).end();
  ASSERT_EQ(reports.size(), 3U);
  EXPECT_FALSE(reports[0].stamp().ended);
  EXPECT_TRUE(reports[1].stamp().ended);
  EXPECT_EQ(reports[1].stamp().sequence, 1U);
  EXPECT_TRUE(reports[2].stamp().ended);
  EXPECT_EQ(reports[2].stamp().snapshots, 0U);
}

TEST(Pipeline, CountsAGapInItsIndicesAndTimes) {
  StreamSettings settings = settings_with();
  settings.sample_rate = 1000;
  Reports reports;
  Pipeline pipeline(settings, into(reports));
  pipeline.push(bytes_of(scene(100)), 5'000'000'000);
  pipeline.skip(30);
  pipeline.skip(20);
  EXPECT_EQ(pipeline.next(), 150U);
  pipeline.push(bytes_of(scene(100)));
  pipeline.flush();
  EXPECT_EQ(reports.at(0).stamp().total, 200U);
  EXPECT_EQ(reports[0].stamp().time_ns, 5'249'000'000);
  EXPECT_TRUE(warns(reports[0], "gap"));
}

TEST(Pipeline, AppliesANewCalibrationToTheWholeWindow) {
  // Errors in proportion to the marks turn the source to the frequency 0.3.
  const std::vector<double> errors = {0, kTurn * 0.05, kTurn * 0.2, kTurn * 0.3};
  Calibration calibration;
  for (const double error : errors) calibration.gains.push_back(std::polar(1.0, error));
  Reports reports;
  Pipeline pipeline(settings_with({.hop = 500}), into(reports));
  const Samples samples = scene(1500, errors);
  pipeline.push(part_of(samples, 0, 999));
  pipeline.calibrate(calibration);
  pipeline.push(part_of(samples, 999, 1));
  pipeline.calibrate(std::nullopt);
  pipeline.push(part_of(samples, 1000, 500));
  const double turned = std::asin(0.6) * 360 / kTurn;
  EXPECT_NEAR(angle_of(reports.at(0)), turned, 0.1);
  EXPECT_NEAR(angle_of(reports.at(1)), 30, 0.1);
  EXPECT_NEAR(angle_of(reports.at(2)), turned, 0.1);
}

TEST(Pipeline, FindsAWidebandSourceByItsDelays) {
  // From 30 degrees, the sound reaches each mark one sample before the mark below it.
  const StreamSettings settings{
      .ruler = Ruler({0, 1, 2, 3}),
      .format = SampleFormat::kRf32,
      .sample_rate = 16000,
      .wideband =
          Wideband{.pitch = 2 * 343.0 / 16000, .speed = 343, .low_hz = 500, .high_hz = 3500}};
  std::mt19937 random(2);
  std::normal_distribution<float> normal;
  std::vector<float> sound(8003);
  for (float& value : sound) value = normal(random);
  std::vector<float> samples;
  for (std::size_t time = 0; time < 8000; ++time) {
    for (std::size_t mark = 0; mark < 4; ++mark) {
      samples.push_back(sound[time + mark] + 0.3F * normal(random));
    }
  }
  Reports reports;
  Pipeline pipeline(settings, into(reports));
  pipeline.push(bytes_of(samples));
  pipeline.end();
  EXPECT_NEAR(angle_of(reports.at(0)), 30, 0.5);
}

TEST(Pipeline, RefusesBadInputAndStaysUsable) {
  Reports reports;
  EXPECT_TRUE(refuses([] { Pipeline(settings_with(), {}); }, "no receiver"));
  StreamSettings bad = settings_with();
  bad.sample_rate = -1;
  EXPECT_TRUE(refuses([&] { Pipeline(bad, into(reports)); }, "sample rate"));

  Pipeline pipeline(settings_with(), into(reports));
  Samples samples = scene(100);
  EXPECT_THROW(pipeline.push(bytes_of(samples).first(40)), Error);
  EXPECT_THROW(pipeline.calibrate(Calibration{{1, 1}}), Error);
  samples.back() = NAN;
  EXPECT_THROW(pipeline.push(bytes_of(samples)), Error);
  EXPECT_EQ(pipeline.next(), 0U);
  pipeline.push(part_of(samples, 0, 99));
  pipeline.flush();
  EXPECT_NEAR(angle_of(reports.at(0)), 30, 0.2);
  EXPECT_TRUE(
      refuses([&] { reports[0].update({.spectrum = UINT32_MAX}); }, "fewer", Error::Code::kLimit));
  pipeline.skip(UINT64_MAX);
  EXPECT_TRUE(refuses([&] { pipeline.push(part_of(samples, 0, 1)); }, "2^62", Error::Code::kLimit));
}

TEST(Pipeline, SaysHowFarItCameIfItsReceiverThrows) {
  Pipeline pipeline(settings_with({.hop = 100}), [](const Pipeline::Report&) { throw 1; });
  EXPECT_THROW(pipeline.push(bytes_of(scene(250))), int);
  EXPECT_EQ(pipeline.next(), 100U);
}

TEST(Pipeline, CutsShortOnlyTheEstimateThatIsOutOfTime) {
  Reports reports;
  bool once = true;
  Pipeline pipeline(settings_with({.hop = 100}), into(reports),
                    {.out_of_time = [&] { return std::exchange(once, false); }});
  pipeline.push(bytes_of(scene(200)));
  EXPECT_TRUE(warns(reports.at(0), "work-limit"));
  EXPECT_FALSE(warns(reports.at(1), "work-limit"));
}

TEST(ReportStage, AWithdrawnEstimateLeavesNoTraceAtWhicheverStepItEnds) {
  const StreamSettings settings = settings_with({.snapshots = 100, .hop = 100});
  const Samples samples = scene(300);
  Windower windower(settings);
  ReportStage steady("a", 1, settings);
  ReportStage harried("a", 1, settings);
  Admitted admitted = windower.admit({bytes_of(samples)}, 0);
  while (const auto window = windower.consume(admitted)) {
    const Report expected = steady.run(window, false, {}).value();
    std::optional<Report> report;
    for (int steps = 0; !report; ++steps) {
      EXPECT_EQ(harried.state().last.stamp.sequence + 1, expected.stamp.sequence);
      report = harried.run(window, false,
                           {.withdrawn = [left = steps]() mutable { return left-- == 0; }});
      EXPECT_FALSE(report && steps == 0);
    }
    EXPECT_EQ(render(*report, {}).toeplitz, render(expected, {}).toeplitz);
    EXPECT_EQ(report->estimate->sources.at(0).id, 1U);
    EXPECT_EQ(report->estimate->warnings.size(), expected.estimate->warnings.size());
  }
}

}  // namespace
}  // namespace vernier
