#include "capture/simulator.h"

#include <algorithm>
#include <cstring>

#include "accumulate/formats.h"
#include "fail.h"

namespace vernier {
namespace {

void check_scene(const Scene& scene) {
  const auto is_level = [](double value) { return value >= 0 && value <= 1e60; };
  for (const SceneSource& source : scene.sources) {
    if (!is_level(source.power) || !std::isfinite(source.frequency)) {
      refuse("A source has the frequency {} and the power {}. Give a power from 0 to 1e60.",
             source.frequency, source.power);
    }
  }
  if (!is_level(scene.noise)) refuse("The noise is {}. Give a power from 0 to 1e60.", scene.noise);
  for (const double error : {scene.gain_error_db, scene.phase_error_deg, scene.noise_error_db}) {
    if (!(error >= 0 && error <= 1000)) refuse("A sensor error is {}. Give 0 to 1000.", error);
  }
  if (!(scene.oversampling >= 1 && scene.oversampling <= 1e9)) {
    refuse("The oversampling is {}. Give a factor from 1 to 1e9.", scene.oversampling);
  }
}

// Returns whether the value had to be clipped.
template <class Stored>
bool append(std::vector<std::byte>& buffer, double value) {
  using Limits = std::numeric_limits<Stored>;
  value = value * Scale<Stored>::kFullScale + Scale<Stored>::kZero;
  if constexpr (std::is_integral_v<Stored>) value = std::round(value);
  const double within = std::clamp<double>(value, Limits::lowest(), Limits::max());
  const auto stored = static_cast<Stored>(within);
  const auto bytes = std::as_bytes(std::span(&stored, 1));
  buffer.insert(buffer.end(), bytes.begin(), bytes.end());
  return within != value;
}

}  // namespace

Simulator::Simulator(const Ruler& ruler, const Scene& scene, SampleFormat format,
                     std::uint64_t snapshots, std::uint64_t seed)
    : info_{format, ruler.sensors()},
      random_(seed),
      // Products of such a process add up like (1 - ρ²) / (1 + ρ²) as many independent ones.
      memory_(std::sqrt((scene.oversampling - 1) / (scene.oversampling + 1))),
      processes_(scene.sources.size() + ruler.sensors()),
      snapshot_(ruler.sensors()) {
  check_scene(scene);
  if (snapshots != 0) info_.snapshots = snapshots;
  std::vector<Complex> gains;
  for (std::size_t i = 0; i < ruler.sensors(); ++i) {
    const double gain = std::pow(10.0, scene.gain_error_db * random_.normal() / 20);
    gains.push_back(gain * turn(scene.phase_error_deg * random_.normal() / 360));
    noise_amplitudes_.push_back(std::sqrt(scene.noise) *
                                std::pow(10.0, scene.noise_error_db * random_.normal() / 20));
  }
  for (const SceneSource& source : scene.sources) {
    for (std::size_t i = 0; i < ruler.sensors(); ++i) {
      responses_.push_back(std::sqrt(source.power) * gains[i] *
                           turn(source.frequency * ruler.marks()[i]));
    }
  }
}

std::span<const std::byte> Simulator::read(std::size_t most) {
  if (info_.snapshots) most = std::min<std::uint64_t>(most, *info_.snapshots - made_);
  buffer_.clear();
  for (std::size_t i = 0; i < most; ++i, ++made_) append_snapshot();
  return buffer_;
}

Complex Simulator::draw(std::size_t process) {
  const double memory = made_ == 0 ? 0 : memory_;
  Complex& value = processes_[process];
  value = memory * value + std::sqrt(1 - square(memory)) * random_.complex_normal();
  return value;
}

void Simulator::append_snapshot() {
  const std::size_t sensors = snapshot_.size();
  const std::size_t sources = processes_.size() - sensors;
  for (std::size_t i = 0; i < sensors; ++i) snapshot_[i] = noise_amplitudes_[i] * draw(sources + i);
  for (std::size_t source = 0; source < sources; ++source) {
    const Complex amplitude = draw(source);
    for (std::size_t i = 0; i < sensors; ++i) {
      snapshot_[i] += amplitude * responses_[source * sensors + i];
    }
  }
  const bool real = is_real(info_.format);
  visit_component(info_.format, [&]<class Stored>(Stored) {
    for (const Complex& sample : snapshot_) {
      clipped_ +=
          append<Stored>(buffer_, real ? std::numbers::sqrt2 * sample.real() : sample.real());
      if (!real) clipped_ += append<Stored>(buffer_, sample.imag());
    }
  });
}

}  // namespace vernier
