#include <hwy/targets.h>

#include <cmath>
#include <cstring>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "numeric/random.h"
#include "support/refusal.h"
#include "vernier/sums.h"

namespace vernier::testing {
namespace {

// Random samples, and their values by the wire protocol's rules.
struct Samples {
  std::vector<std::byte> bytes;
  std::vector<Complex> values;

  template <class Stored>
  double add(double stored, double zero, double scale) {
    const auto rounded = static_cast<Stored>(stored);
    bytes.resize(bytes.size() + sizeof rounded);
    std::memcpy(&bytes[bytes.size() - sizeof rounded], &rounded, sizeof rounded);
    return (rounded - zero) / scale;
  }

  double add_component(std::string_view type, Random& random) {
    if (type == "f32") return add<float>(random.normal(), 0, 1);
    if (type == "f64") return add<double>(random.normal(), 0, 1);
    if (type == "i16") return add<std::int16_t>(random.below(65536) - 32768.0, 0, 32768);
    if (type == "i8") return add<std::int8_t>(random.below(256) - 128.0, 0, 128);
    return add<std::uint8_t>(random.below(256), 127.5, 128);
  }

  Samples(SampleFormat format, std::size_t count) {
    Random random(count);
    for (std::size_t i = 0; i < count; ++i) {
      const double re = add_component(name_of(format).substr(1), random);
      values.emplace_back(re,
                          is_real(format) ? 0 : add_component(name_of(format).substr(1), random));
    }
  }
};

WindowSums sums_of(std::span<const std::byte> bytes, std::size_t sensors, SampleFormat format) {
  Accumulator accumulator(sensors, format);
  accumulator.add(bytes);
  return accumulator.sums();
}

WindowSums plain_sums(const Samples& samples, std::size_t sensors, SampleFormat format) {
  WindowSums sums(sensors, format);
  for (std::size_t at = 0; at < samples.values.size(); at += sensors, ++sums.count) {
    const Complex* x = &samples.values[at];
    Complex* pair = sums.pairs.data();
    for (std::size_t i = 0; i < sensors; ++i) {
      for (std::size_t j = 0; j <= i; ++j) *pair++ += x[i] * std::conj(x[j]);
      ChannelSums& channel = sums.channels[i];
      channel.sum += x[i];
      channel.peak = std::max({channel.peak, std::abs(x[i].real()), std::abs(x[i].imag())});
    }
  }
  return sums;
}

double worst_difference(const WindowSums& a, const WindowSums& b) {
  double worst = std::abs(static_cast<double>(a.count) - static_cast<double>(b.count));
  for (std::size_t i = 0; i < a.pairs.size(); ++i) {
    worst = std::max(worst, std::abs(a.pairs[i] - b.pairs[i]));
  }
  for (std::size_t i = 0; i < a.channels.size(); ++i) {
    worst = std::max({worst, std::abs(a.channels[i].sum - b.channels[i].sum),
                      std::abs(a.channels[i].peak - b.channels[i].peak)});
  }
  return worst / std::abs(b.pairs[0]);
}

TEST(Accumulator, EveryKernelMatchesAPlainLoopAndIsExactOnIntegers) {
  for (const SampleFormat format : kSampleFormats) {
    const char kind = name_of(format)[1];
    const double tolerance = kind != 'f' ? 0 : (name_of(format).ends_with("32") ? 3e-7 : 1e-14);
    for (const std::size_t sensors : {1, 2, 3, 4, 5, 7, 8, 10, 16, 17, 33, 70}) {
      const Samples samples(format, sensors * 301);
      const WindowSums expected = plain_sums(samples, sensors, format);
      for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        EXPECT_STREQ(kernels::instruction_set(), hwy::TargetName(target));
        EXPECT_LE(worst_difference(sums_of(samples.bytes, sensors, format), expected), tolerance)
            << name_of(format) << ", " << sensors << " sensors, " << hwy::TargetName(target);
      }
      hwy::SetSupportedTargetsForTest(0);
    }
  }
}

TEST(Accumulator, GivesTheSameBitsForAnyBatchingAndAlignment) {
  const Samples samples(SampleFormat::kCf32, 5 * 1000);
  const WindowSums whole = sums_of(samples.bytes, 5, SampleFormat::kCf32);
  std::vector<std::byte> shifted(samples.bytes.size() + 1);
  std::copy(samples.bytes.begin(), samples.bytes.end(), shifted.begin() + 1);
  for (const std::size_t batch : {1, 7, 256, 999}) {
    Accumulator accumulator(5, SampleFormat::kCf32);
    for (auto rest = bytes_of(shifted).subspan(1); !rest.empty();) {
      const std::size_t bytes = std::min(rest.size(), batch * 40);
      accumulator.add(rest.first(bytes));
      rest = rest.subspan(bytes);
    }
    EXPECT_EQ(accumulator.sums().pairs, whole.pairs) << batch;
  }
}

TEST(Accumulator, StaysWithinAMillionthAfterABillionSnapshots) {
  const std::vector<float> batch(100'000, 0.7F);
  Accumulator accumulator(1, SampleFormat::kRf32);
  for (int i = 0; i < 10'000; ++i) accumulator.add(bytes_of(batch));
  const WindowSums sums = accumulator.sums();
  EXPECT_EQ(sums.count, 1'000'000'000U);
  EXPECT_NEAR(sums.pairs[0].real() / (1e9 * square(0.7F)), 1, 1e-6);
}

// A constant is the worst case, since every addition rounds the same way.
TEST(Accumulator, StaysWithinAMillionthOnAnyConstant) {
  Random random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    const auto value = static_cast<float>(1 + random.uniform());
    const WindowSums sums = sums_of(bytes_of(std::vector(512, value)), 1, SampleFormat::kRf32);
    ASSERT_NEAR(sums.pairs[0].real() / (512 * square(value)), 1, 1e-6) << value;
    ASSERT_NEAR(sums.channels[0].sum.real() / (512.0 * value), 1, 1e-6) << value;
  }
}

TEST(Accumulator, CoversTheWholeRangeOfAFloat) {
  for (const float value : {1e-38F, 1e-25F, 1e-12F, 1e12F, 1e25F, 3e38F}) {
    const WindowSums sums = sums_of(bytes_of(std::vector(1200, value)), 2, SampleFormat::kCf32);
    EXPECT_NEAR(sums.pair(1, 0).real() / (600 * square(value)), 1, 1e-6) << value;
  }
}

TEST(Accumulator, CountsSamplesAtEitherRail) {
  const std::vector<std::int16_t> samples = {32767, -32768, 32766, 5, 0, 32767, -32766, 1};
  const WindowSums sums = sums_of(bytes_of(samples), 2, SampleFormat::kCi16);
  EXPECT_EQ(sums.channels[0].at_peak, 3U);
  EXPECT_EQ(sums.channels[1].at_peak, 2U);
  EXPECT_EQ(sums.channels[1].peak, 32766 / 32768.0);
}

TEST(Accumulator, RefusesABadBatchWholeAndKeepsWhatItHad) {
  Accumulator accumulator(2, SampleFormat::kCf32);
  std::vector<float> samples(4000, 1);
  accumulator.add(bytes_of(samples));
  EXPECT_TRUE(refuses([&] { accumulator.add(bytes_of(samples).first(20)); }, "not a whole number"));
  samples[3998] = NAN;
  EXPECT_TRUE(refuses([&] { accumulator.add(bytes_of(samples)); }, "1999, channel 1 is NaN"));
  samples[1] = -INFINITY;
  EXPECT_TRUE(refuses([&] { accumulator.add(bytes_of(samples)); }, "1000, channel 0 is infinite"));
  EXPECT_EQ(accumulator.sums().count, 1000U);
  EXPECT_EQ(accumulator.sums().pair(1, 0), Complex(2000, 0));
}

TEST(Accumulator, RefusesDoublesWhoseSquaresCouldOverflow) {
  EXPECT_TRUE(
      refuses([] { sums_of(bytes_of(std::vector{1e200}), 1, SampleFormat::kRf64); }, "1e100"));
}

TEST(WindowSums, AddOnlyToTheirOwnKind) {
  WindowSums sums(2, SampleFormat::kCf32);
  EXPECT_TRUE(refuses([&] { sums += WindowSums(3, SampleFormat::kCf32); }, "cannot be added"));
}

}  // namespace
}  // namespace vernier::testing
