#include "capture/simulator.h"

#include <algorithm>
#include <cstring>

#include "accumulate/formats.h"
#include "ruler/places.h"

namespace vernier {
namespace {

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

// Of the box that holds them.
Place middle_of(const std::vector<Place>& places) {
  Place middle{};
  for (const std::size_t axis : {0, 1, 2}) {
    const auto [low, high] =
        std::ranges::minmax(places, {}, [&](const Place& place) { return place[axis]; });
    middle[axis] = (low[axis] + high[axis]) / 2;
  }
  return middle;
}

}  // namespace

Simulator::Simulator(const Ruler& ruler, const Scene& scene, SampleFormat format,
                     std::uint64_t snapshots, std::uint64_t seed)
    : scene_(scene),
      places_(places_of(ruler)),
      middle_(middle_of(places_)),
      random_(seed),
      // Products of such a process add up like (1 - ρ²) / (1 + ρ²) as many independent ones.
      memory_(std::sqrt((scene.oversampling - 1) / (scene.oversampling + 1))),
      processes_(scene.sources.size() + ruler.sensors()),
      snapshot_(ruler.sensors()) {
  check_scene(scene, ruler.sensors());
  info_ = {format, ruler.sensors()};
  if (snapshots != 0) info_.snapshots = snapshots;

  Random own(scene.array_seed.value_or(0) + 0x5eed0000);
  Random& flaws = scene.array_seed ? own : random_;
  for (std::size_t i = 0; i < ruler.sensors(); ++i) {
    const double gain = std::pow(10.0, scene.gain_error_db * flaws.normal() / 20);
    gains_.push_back(gain * turn(scene.phase_error_deg * flaws.normal() / 360));
    noise_amplitudes_.push_back(std::sqrt(scene.noise) *
                                std::pow(10.0, scene.noise_error_db * flaws.normal() / 20));
  }
  for (const std::uint32_t channel : scene.dead) gains_[channel] = 0;
  if (!scene.swapped.empty()) std::swap(places_[scene.swapped[0]], places_[scene.swapped[1]]);
  if (scene.wideband) field_.emplace(places_, scene);
  for (const SceneSource& source : scene.sources) {
    emitters_.emplace_back();
    if (source.emission && !source.echo_of) emitters_.back().emplace(*source.emission, random_);
  }
  steer(1);
}

// Away from the carrier, every frequency is stretched alike.
void Simulator::steer(double stretch) {
  responses_.clear();
  for (const SceneSource& source : scene_.sources) {
    const double own = source.emission ? source.emission->stretch : 1;
    const Place frequencies = stretch * own * source.frequencies(scene_.spacing, made_);
    // A wavefront is curved only across its course.
    const Place ahead = source.course ? source.frequencies(1, made_) : Place{};
    for (std::size_t i = 0; i < places_.size(); ++i) {
      const Place offset = places_[i] - middle_;
      const double sag = scene_.curvature * (dot(offset, offset) - square(dot(offset, ahead)));
      responses_.push_back(std::sqrt(source.power) * gains_[i] *
                           turn(dot(frequencies, places_[i]) - sag));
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
  if (process < emitters_.size()) {
    if (auto& emitter = emitters_[process]) return value = emitter->next(random_);
  }
  value = memory * value + std::sqrt(1 - square(memory)) * random_.complex_normal();
  return value;
}

void Simulator::add_sources() {
  const std::size_t sensors = snapshot_.size();
  if (field_) {
    const auto heard = field_->next(random_);
    for (std::size_t i = 0; i < sensors; ++i) snapshot_[i] += gains_[i] * heard[i];
    return;
  }
  const auto& sources = scene_.sources;
  if (scene_.bandwidth != 0) {
    steer(1 + scene_.bandwidth * (random_.uniform() - 0.5));
  } else if (std::ranges::any_of(sources, &SceneSource::moves)) {
    steer(1);
  }
  for (std::size_t s = 0; s < sources.size(); ++s) {
    const Complex amplitude = sources[s].echo_of ? processes_.at(*sources[s].echo_of) : draw(s);
    if (made_ >= sources[s].fade.first && made_ < sources[s].fade.second) continue;
    for (std::size_t i = 0; i < sensors; ++i)
      snapshot_[i] += amplitude * responses_[s * sensors + i];
  }
}

void Simulator::append_snapshot() {
  for (std::size_t i = 0; i < snapshot_.size(); ++i) {
    snapshot_[i] = noise_amplitudes_[i] * draw(scene_.sources.size() + i);
  }
  add_sources();
  const auto limited = [&](double value) {
    return scene_.clip > 0 ? std::clamp(value, -scene_.clip, scene_.clip) : value;
  };
  const bool real = is_real(info_.format);
  visit_component(info_.format, [&]<class Stored>(Stored) {
    for (const Complex& sample : snapshot_) {
      clipped_ += append<Stored>(
          buffer_, limited((real ? std::numbers::sqrt2 : 1) * sample.real() + scene_.offset));
      if (!real) clipped_ += append<Stored>(buffer_, limited(sample.imag()));
    }
  });
}

}  // namespace vernier
