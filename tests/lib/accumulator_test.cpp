#include <cmath>
#include <cstring>
#include <thread>

#include "accumulate/chunker.h"
#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "accumulate/kernels/chunk.h"
#include "numeric/random.h"
#include "support/refusal.h"
#include "support/targets.h"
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

  double add_component(std::string_view type, double level, Random& random) {
    if (type == "f32") return add<float>(random.normal(), 0, 1);
    if (type == "f64") return add<double>(random.normal(), 0, 1);
    if (type == "i16") return add<std::int16_t>(level * (random.below(65536) - 32768.0), 0, 32768);
    if (type == "i8") return add<std::int8_t>(random.below(256) - 128.0, 0, 128);
    return add<std::uint8_t>(random.below(256), 127.5, 128);
  }

  // 16-bit samples reach `level` times full scale.
  Samples(SampleFormat format, std::size_t count, double level = 1) {
    Random random(count);
    for (std::size_t i = 0; i < count; ++i) {
      const double re = add_component(name_of(format).substr(1), level, random);
      values.emplace_back(
          re, is_real(format) ? 0 : add_component(name_of(format).substr(1), level, random));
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
  for (std::size_t at = 0; at < samples.values.size(); ++at) {
    ChannelSums& channel = sums.channels[at % sensors];
    const double rail = std::min(channel.peak, clip_level(format));
    for (const double part : {samples.values[at].real(), samples.values[at].imag()}) {
      channel.at_peak += std::abs(part) >= rail ? 1 : 0;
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
    EXPECT_EQ(a.channels[i].at_peak, b.channels[i].at_peak) << "channel " << i;
    worst = std::max({worst, std::abs(a.channels[i].sum - b.channels[i].sum),
                      std::abs(a.channels[i].peak - b.channels[i].peak)});
  }
  return worst / std::abs(b.pairs[0]);
}

void expect_plain_sums(const Samples& samples, std::size_t sensors, SampleFormat format) {
  const double tolerance = is_integer(format) ? 0 : component_bytes(format) == 4 ? 3e-7 : 1e-14;
  const WindowSums expected = plain_sums(samples, sensors, format);
  on_every_target([&] {
    EXPECT_LE(worst_difference(sums_of(samples.bytes, sensors, format), expected), tolerance)
        << name_of(format) << ", " << sensors << " sensors";
  });
}

void expect_same_bits(const WindowSums& a, const WindowSums& b) {
  EXPECT_EQ(worst_difference(a, b), 0) << name_of(a.format);
}

TEST(Accumulator, EveryKernelMatchesAPlainLoopAndIsExactOnIntegers) {
  for (const SampleFormat format : kSampleFormats) {
    for (const std::size_t sensors : {1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 17, 25, 33, 70}) {
      // A whole chunk where it lies, and an odd number of snapshots that wait.
      const std::size_t snapshots =
          kernels::chunk_snapshots(format) + 3 * sensors + sensors % 2 + 1;
      expect_plain_sums(Samples(format, sensors * snapshots), sensors, format);
    }
  }
}

TEST(Accumulator, ReadsNothingPastABatchOfWholeChunks) {
  for (const SampleFormat format : kSampleFormats) {
    for (const std::size_t sensors : {3, 4, 8, 16}) {
      Samples samples(format, sensors * kernels::chunk_snapshots(format));
      samples.bytes.shrink_to_fit();  // so that a sanitizer sees the end
      expect_plain_sums(samples, sensors, format);
    }
  }
}

// Quiet samples take a faster way, which must end before any lane can overflow.
TEST(Accumulator, IsExactOnSixteenBitsAtEveryLevel) {
  for (const SampleFormat format : {SampleFormat::kCi16, SampleFormat::kRi16}) {
    for (const double level : {0.001, 0.1, 0.17, 0.19, 0.21, 0.23, 0.3, 0.6}) {
      expect_plain_sums(Samples(format, 7 * 1100, level), 7, format);
    }
    for (const int constant : {4088, 4095, 4096, 4097}) {
      Samples samples(format, 0);
      while (samples.values.size() < 2 * 1024) {
        const double re = samples.add<std::int16_t>(constant, 0, 32768);
        samples.values.emplace_back(
            re, is_real(format) ? 0 : samples.add<std::int16_t>(-constant, 0, 32768));
      }
      expect_plain_sums(samples, 2, format);
    }
  }
}

template <class Stored>
void expect_exact_at_the_rails(SampleFormat format, std::size_t loud_snapshots) {
  const std::array<double, 2> rails = {std::numeric_limits<Stored>::min(),
                                       std::numeric_limits<Stored>::max()};
  Samples samples(format, 0);
  for (std::size_t at = 0; at < 5 * 2048; ++at) {
    const auto add = [&](std::size_t side) {
      return samples.add<Stored>(at < 5 * loud_snapshots ? rails[side % 2] : 1,
                                 Scale<Stored>::kZero, Scale<Stored>::kFullScale);
    };
    const double re = add(at % 5);
    samples.values.emplace_back(re, is_real(format) ? 0 : add(at % 5 / 2));
  }
  expect_plain_sums(samples, 5, format);
}

TEST(Accumulator, IsExactWithEveryMixOfRails) {
  for (const std::size_t loud_snapshots : {1, 2048}) {
    expect_exact_at_the_rails<std::int16_t>(SampleFormat::kCi16, loud_snapshots);
    expect_exact_at_the_rails<std::int16_t>(SampleFormat::kRi16, loud_snapshots);
    expect_exact_at_the_rails<std::int8_t>(SampleFormat::kCi8, loud_snapshots);
    expect_exact_at_the_rails<std::uint8_t>(SampleFormat::kCu8, loud_snapshots);
  }
}

// Loud samples are split into bytes, whose sums are largest at these values.
TEST(Accumulator, IsExactWhereEitherByteIsExtreme) {
  const std::array<double, 5> edges = {-32768, -32513, 255, 32512, 32767};
  constexpr std::size_t kSensors = 25;
  Samples samples(SampleFormat::kCi16, 0);
  for (std::size_t at = 0; at < kSensors * 512; ++at) {
    // The first sensor is quiet, so it is split only afterwards.
    const std::size_t kind = (at + 12) % kSensors;
    const double re = samples.add<std::int16_t>(edges[kind / 5], 0, 32768);
    samples.values.emplace_back(re, samples.add<std::int16_t>(edges[kind % 5], 0, 32768));
  }
  expect_plain_sums(samples, kSensors, SampleFormat::kCi16);
}

// Its energy fits a lane, but I + Q does not fit 16 bits.
TEST(Accumulator, IsExactOnALoneSpike) {
  std::vector<std::int16_t> samples(2 * 2 * 512);
  samples[0] = samples[1] = 16384;
  samples[2] = 1;
  const WindowSums sums = sums_of(bytes_of(samples), 2, SampleFormat::kCi16);
  EXPECT_EQ(sums.pair(0, 0), Complex(0.5, 0));
  EXPECT_EQ(sums.pair(1, 0), Complex(0.5, -0.5) / 32768.0);
}

TEST(Accumulator, GivesTheSameBitsForAnyBatchingAndAlignment) {
  for (const SampleFormat format : kSampleFormats) {
    const Samples samples(format, 5 * 2500);
    const WindowSums whole = sums_of(samples.bytes, 5, format);
    std::vector<std::byte> shifted(samples.bytes.size() + 1);
    std::copy(samples.bytes.begin(), samples.bytes.end(), shifted.begin() + 1);
    for (const std::size_t batch : {1, 7, 256, 999, 2500}) {
      Accumulator accumulator(5, format);
      for (auto rest = bytes_of(shifted).subspan(1); !rest.empty();) {
        const std::size_t bytes = std::min(rest.size(), batch * 5 * sample_bytes(format));
        accumulator.add(rest.first(bytes));
        rest = rest.subspan(bytes);
      }
      expect_same_bits(accumulator.sums(), whole);
    }
  }
}

TEST(Chunker, GoesOnFromASavedStateToTheSameBits) {
  for (const SampleFormat format : kSampleFormats) {
    const Samples samples(format, 5 * 2500);
    const std::size_t snapshot_bytes = 5 * sample_bytes(format);
    for (const std::size_t saved : {0, 1, 1024, 1301}) {
      Chunker before(5, format);
      before.add(bytes_of(samples.bytes).first(saved * snapshot_bytes));
      const Chunker::State state = before.state();
      const auto waiting = bytes_of(samples.bytes)
                               .first(saved * snapshot_bytes)
                               .subspan(state.sums.count * snapshot_bytes);
      EXPECT_TRUE(
          std::equal(waiting.begin(), waiting.end(), state.waiting.begin(), state.waiting.end()));
      Chunker after(5, format);
      after.restore(state);
      after.add(bytes_of(samples.bytes).subspan(saved * snapshot_bytes));
      expect_same_bits(after.sums(), sums_of(samples.bytes, 5, format));
    }
  }
}

TEST(Chunker, SpreadsOnlyAWideStreamAndKeepsItsBits) {
  for (const SampleFormat format : {SampleFormat::kCf32, SampleFormat::kCi16, SampleFormat::kCu8}) {
    for (const std::size_t sensors : {16, 131}) {
      const Samples samples(format, sensors * 600);
      std::size_t lent = 0;
      Chunker chunker(sensors, format);
      chunker.spread_over([&](std::size_t tasks, const std::function<void(std::size_t)>& task) {
        std::vector<std::jthread> threads;
        for (std::size_t i = 0; i < tasks; ++i, ++lent) threads.emplace_back(task, i);
      });
      chunker.add(samples.bytes);
      const WindowSums alone = sums_of(samples.bytes, sensors, format);
      expect_same_bits(chunker.sums(), alone);
      EXPECT_EQ(lent > 1, sensors > 16);
      if (sensors > 16) {
        EXPECT_LE(worst_difference(alone, plain_sums(samples, sensors, format)), 3e-7);
      }
    }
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
    // A sensor with itself and two far apart are summed in different ways.
    const WindowSums sums =
        sums_of(bytes_of(std::vector(16 * 512, value)), 16, SampleFormat::kRf32);
    ASSERT_NEAR(sums.pair(0, 0).real() / (512 * square(value)), 1, 1e-6) << value;
    ASSERT_NEAR(sums.channels[0].sum.real() / (512.0 * value), 1, 1e-6) << value;
    ASSERT_NEAR(sums.pair(15, 0).real() / (512 * square(value)), 1, 1e-6) << value;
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
