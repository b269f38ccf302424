#include "accumulate/spectrometer.h"

#include <cstring>
#include <numeric>
#include <utility>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "numeric/circle.h"
#include "numeric/random.h"
#include "support/refusal.h"
#include "support/targets.h"

namespace vernier::testing {
namespace {

constexpr std::size_t kFrame = 64;

using Bytes = std::vector<std::byte>;

// Floats are uniform within ±size, and integers within their rails.
Bytes noise_of(std::size_t snapshots, std::size_t sensors, SampleFormat format, double size = 1) {
  Random random(sensors);
  Bytes bytes(snapshots * sensors * sample_bytes(format));
  visit_component(format, [&]<class Stored>(Stored value) {
    for (std::size_t at = 0; at < bytes.size(); at += sizeof value) {
      value = std::is_integral_v<Stored> ? static_cast<Stored>(random.below(65536))
                                         : static_cast<Stored>(size * (2 * random.uniform() - 1));
      std::memcpy(&bytes[at], &value, sizeof value);
    }
  });
  return bytes;
}

// One bin of each channel, by the definition of the transform.
std::vector<Complex> plain_bin(const std::byte* frame, int bin, std::size_t sensors,
                               SampleFormat format) {
  const double scale = std::sqrt((is_real(format) ? 2 : 1) * 8.0 / 3) / kFrame;
  std::vector<Complex> x(sensors);
  for (std::size_t t = 0; t < kFrame; ++t) {
    const double turns = static_cast<double>(t) / kFrame;
    const Complex weight = scale * square(std::sin(kTwoPi * turns / 2)) * turn(-bin * turns);
    for (Complex& sum : x) {
      std::array<double, 2> parts{};
      kernels::decode(format, frame, components_of(format), parts.data());
      frame += sample_bytes(format);
      sum += weight * Complex(parts[0], parts[1]);
    }
  }
  return x;
}

std::vector<double> plain_planes(const Bytes& samples, std::size_t m, SampleFormat format) {
  const std::size_t bins = is_real(format) ? kFrame / 2 : kFrame;
  const std::size_t step = m * sample_bytes(format);
  std::vector<double> planes((m * m + 2) * bins);
  for (std::size_t first = 0; (first + kFrame) * step <= samples.size(); first += kFrame / 2) {
    for (std::size_t b = 0; b < bins; ++b) {
      const auto x =
          plain_bin(&samples[first * step], static_cast<int>(b + kFrame / 2 - bins), m, format);
      for (std::size_t i = 0; i < m; ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
          planes[(i * m + j) * bins + b] += (x[i] * std::conj(x[j])).real();
          if (j < i) planes[(j * m + i) * bins + b] += (x[i] * std::conj(x[j])).imag();
        }
        planes[m * m * bins + b] += std::norm(x[i]) * first;
        planes[(m * m + 1) * bins + b] += std::norm(x[i]) * first * first;
      }
    }
  }
  return planes;
}

SpectrumSums sums_of(const Bytes& samples, std::size_t sensors, SampleFormat format) {
  Spectrometer spectrometer(kFrame, sensors, format);
  spectrometer.add(samples, 1000);
  return spectrometer.take();
}

void expect_plain_sums(const Bytes& samples, std::size_t sensors, SampleFormat format) {
  SCOPED_TRACE(std::string(name_of(format)) + " on " + std::to_string(sensors));
  const std::vector<double> expected = plain_planes(samples, sensors, format);
  const double tolerance = component_bytes(format) == sizeof(double) ? 1e-13 : 2e-6;
  on_every_target([&] {
    const SpectrumSums sums = sums_of(samples, sensors, format);
    ASSERT_EQ(sums.planes.size(), expected.size());
    for (std::size_t plane = 0; plane < sensors * sensors + 2; ++plane) {
      const double* wanted = &expected[plane * sums.bins];
      const double* powers = plane < sensors * sensors ? expected.data() : wanted;
      const double most = *std::max_element(powers, powers + sums.bins);
      for (std::size_t bin = 0; bin < sums.bins; ++bin)
        ASSERT_NEAR(sums.plane(plane)[bin] / most, wanted[bin] / most, tolerance) << plane;
    }
  });
}

TEST(Spectrometer, GivesThePlainTransformsProductsInEveryFormat) {
  for (const SampleFormat format : kSampleFormats) {
    for (const std::size_t sensors : {1, 2, 5})
      expect_plain_sums(noise_of(230, sensors, format), sensors, format);
  }
  expect_plain_sums(noise_of(100, 32, SampleFormat::kCi16), 32, SampleFormat::kCi16);
}

TEST(Spectrometer, TakesSamplesOfAnySize) {
  for (const double size : {1e-30, 3.4e38}) {
    for (const SampleFormat format : {SampleFormat::kCf32, SampleFormat::kRf32})
      expect_plain_sums(noise_of(230, 2, format, size), 2, format);
  }
  expect_plain_sums(noise_of(230, 2, SampleFormat::kCf64, 1e100), 2, SampleFormat::kCf64);
  const std::vector<float> rail(2 * 230, std::numeric_limits<float>::max());
  expect_plain_sums({bytes_of(rail).begin(), bytes_of(rail).end()}, 1, SampleFormat::kCf32);
}

// Hann's window leaves a tone that is on a bin 2/3 of its power there, and 1/6 on each side.
TEST(Spectrometer, PutsTonesInTheirBinsInFramesOfEveryLength) {
  for (std::size_t frame = kFrame; frame <= 65536; frame *= 2) {
    const std::size_t bin = frame / 3;
    std::vector<Complex> wide;
    for (std::size_t t = 0; t < 3 * frame / 2; ++t)
      wide.push_back(turn(static_cast<double>(t * (bin + frame / 2) % frame) / frame));
    const std::vector<std::complex<float>> narrow(wide.begin(), wide.end());
    on_every_target([&] {
      for (const SampleFormat format : {SampleFormat::kCf32, SampleFormat::kCf64}) {
        Spectrometer spectrometer(frame, 1, format);
        spectrometer.add(format == SampleFormat::kCf32 ? bytes_of(narrow) : bytes_of(wide), 0);
        std::vector<double> powers = spectrometer.take().planes;
        for (const std::size_t at : {bin - 1, bin, bin + 1})
          EXPECT_NEAR(std::exchange(powers[at], 0) / 2, at == bin ? 2.0 / 3 : 1.0 / 6, 1e-6);
        EXPECT_LT(std::accumulate(powers.data(), &powers[frame], 0.0), 1e-12) << frame;
      }
    });
  }
}

// One tone makes a matrix of rank 1 in its bins, so whatever else is there is rounding.
TEST(Spectrometer, KeepsRounding120DecibelsBelowATone) {
  constexpr std::size_t kLong = 2048;
  std::vector<std::complex<float>> samples;
  for (int t = 0; t < 20000; ++t) {
    for (const double phase : {0.0, 0.137}) samples.emplace_back(turn(0.2003 * t + phase));
  }
  Spectrometer spectrometer(kLong, 2, SampleFormat::kCf32);
  spectrometer.add(bytes_of(samples), 0);
  const SpectrumSums sums = spectrometer.take();
  double power = 0;
  double rounding = 0;
  for (std::size_t bin = 0; bin < kLong; ++bin) {
    const Complex pair(sums.real(1, 0)[bin], sums.imag(1, 0)[bin]);
    power += sums.real(0, 0)[bin];
    rounding += std::abs(sums.real(1, 1)[bin] - std::norm(pair) / sums.real(0, 0)[bin]);
  }
  EXPECT_NEAR(power / static_cast<double>(sums.frames), 1, 1e-6);
  EXPECT_LT(rounding, 1e-12 * power);
}

TEST(Spectrometer, KeepsItsBitsHoweverItIsFedReadAndRestored) {
  constexpr std::size_t kSnapshots = 1500;
  for (const SampleFormat format : kSampleFormats) {
    const Bytes samples = noise_of(kSnapshots, 3, format);
    const std::size_t step = 3 * sample_bytes(format);
    on_every_target([&] {
      Random random(1);
      Spectrometer spectrometer(kFrame, 3, format);
      for (std::size_t at = 0, count = 0; at < kSnapshots; at += count) {
        count = std::min<std::size_t>(1 + random.below(100), kSnapshots - at);
        spectrometer.add(std::span(samples).subspan(at * step, count * step), 1000 + at);
        if (random.below(2) == 0) continue;
        Spectrometer::State state = spectrometer.state();
        if (random.below(2) == 0) continue;
        // The state's frame holds, whatever a later release would choose.
        spectrometer = Spectrometer(2 * kFrame, 3, format);
        spectrometer.restore(std::move(state), 1000 + at + count);
      }
      EXPECT_TRUE(spectrometer.take().planes == sums_of(samples, 3, format).planes)
          << name_of(format);
    });
  }
}

TEST(Spectrometer, BeginsItsFramesAgainAfterAGap) {
  Spectrometer spectrometer(kFrame, 1, SampleFormat::kCi8);
  spectrometer.add(noise_of(90, 1, SampleFormat::kCi8), 0);
  spectrometer.add(noise_of(100, 1, SampleFormat::kCi8), 200);
  const SpectrumSums sums = spectrometer.take();
  // Their middles are at 32, 232 and 264.
  EXPECT_EQ(sums.frames, 3U);
  EXPECT_EQ(sums.origin, 32U);
  EXPECT_EQ(sums.times, 200 + 232);
  EXPECT_EQ(sums.squared_times, 200 * 200 + 232 * 232);
}

TEST(Spectrometer, RefusesAStateThatNoneCanHave) {
  Spectrometer spectrometer(kFrame, 2, SampleFormat::kCf32);
  spectrometer.add(noise_of(100, 2, SampleFormat::kCf32), 0);
  using State = Spectrometer::State;
  const std::vector<void (*)(State&)> flaws = {
      [](State& state) { state.waiting.pop_back(); },
      [](State& state) { state.waiting.resize(4 * kFrame); },
      [](State& state) { state.waiting[0] = 1e39; },
      [](State& state) { state.sums.planes.clear(); },
      [](State& state) { state.sums.planes[0] = -1; },
      [](State& state) { state.sums.planes.back() = NAN; },
      [](State& state) { state.sums.frame = 65; },
      [](State& state) { state.sums.origin = 101; }};
  for (const auto& flaw : flaws) {
    State state = spectrometer.state();
    flaw(state);
    EXPECT_TRUE(refuses([&] { spectrometer.restore(state, 100); }, "scan"));
  }
}

}  // namespace
}  // namespace vernier::testing
