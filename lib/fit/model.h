#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "array/manifold.h"

namespace vernier::fit {

struct Diffuse;

/// The ways in which one sensor can be off. Its complex gain is exp(gain + i * phase).
enum Fault { kGain, kPhase, kLogNoise, kFaults };

/// A plane wave, or with a width a peak: a whole cluster of them.
struct Wave {
  Direction direction = {};
  bool twin = false;   ///< with real samples: stands for a pair at ±direction, each of its power
  bool fixed = false;  ///< its direction is not fitted
  double width = 0;    ///< as the length of a step, in the sense of Toeplitz::Line
  PeakShape shape = PeakShape::kGaussian;
  bool moving = false;  ///< the width is only the path of a point within the window
  bool level = false;   ///< as in Extent

  bool is_peak() const { return width != 0; }
  Extent extent() const { return {width, shape, level}; }
  int sources() const { return twin ? 2 : 1; }
  Direction opposite() const { return {-direction[0]}; }  ///< where its twin stands
};

/// In each band, C = G A S Aᴴ Gᴴ + noise * N. The diagonal G and N hold the sensors' errors.
struct Model {
  bool coherent = false;  ///< S is any semidefinite matrix, not only a diagonal one
  std::vector<Wave> waves;
  RealMatrix powers;         ///< waves × bands: the diagonal of S
  RealVector noise;          ///< of each band
  RealMatrix errors = {};    ///< sensors × kFaults; empty for an ideal array
  Index rank = 0;            ///< of a coherent S
  Index signals = 0;         ///< how many of its eigenvalues stand out from chance
  Index axes = 1;            ///< of its manifold
  bool errors_rest = false;  ///< a refinement leaves them as they are
  std::shared_ptr<const Diffuse> diffuse = {};  ///< a further part of the noise, if any

  /// Each band's power of the noise that comes from all sides, as in a room; or empty.
  RealVector ambient = {};
  double cylindrical = 0;  ///< the share of it that comes only from the horizon

  Index size() const { return static_cast<Index>(waves.size()); }
  Index peaks() const { return std::ranges::count_if(waves, &Wave::is_peak); }
  bool ideal() const { return errors.size() == 0; }

  Complex gain(Index sensor) const {
    return ideal() ? 1 : std::polar(std::exp(errors(sensor, kGain)), errors(sensor, kPhase));
  }

  void set_gain(Index sensor, Complex gain) {
    errors(sensor, kGain) = std::log(std::abs(gain));
    errors(sensor, kPhase) = std::arg(gain);
  }

  int sources() const {
    int count = 0;
    for (const Wave& wave : waves) count += wave.sources();
    return count;
  }

  void add(const Wave& wave, const RealVector& power) {
    waves.push_back(wave);
    powers.conservativeResize(size(), noise.size());
    powers.row(size() - 1) = power;
  }

  void remove(Index wave) {
    waves.erase(waves.begin() + wave);
    powers.middleRows(wave, size() - wave) = powers.bottomRows(size() - wave).eval();
    powers.conservativeResize(size(), noise.size());
  }
};

/// Where each parameter stands in a step: first those that all bands share, then each band's own.
/// Powers, squared widths and the noise move by fractions of themselves. Coherent powers follow in
/// closed form.
struct Layout {
  explicit Layout(const Model& model)
      : waves(model.size()),
        axes(model.axes),
        widths(model.peaks() == 0 ? 0 : waves),
        sensors(model.errors_rest ? 0 : model.errors.rows()),
        local(model.coherent ? 0 : waves + (model.ambient.size() == 0 ? 1 : 2)),
        bands(model.noise.size()) {}

  Index direction(Index wave, Index axis) const { return axis * waves + wave; }
  Index width(Index wave) const { return axes * waves + wave; }
  Index error(Index fault, Index sensor) const { return width(widths) + fault * sensors + sensor; }
  Index shared() const { return error(kFaults, 0); }
  Index power(Index wave, Index band = 0) const { return shared() + band * local + wave; }
  Index noise(Index band = 0) const { return power(waves, band); }
  Index ambient(Index band = 0) const { return noise(band) + 1; }
  Index size() const { return power(0, bands); }

  Index waves;
  Index axes;
  Index widths;
  Index sensors;
  Index local;
  Index bands;
};

}  // namespace vernier::fit
