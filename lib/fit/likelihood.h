#pragma once

#include <span>
#include <vector>

#include "fit/budget.h"
#include "fit/fit.h"
#include "fit/precision.h"
#include "fit/signals.h"

namespace vernier::fit {

/// Operations: of a product with R or W, and what any band takes however small it is.
inline double product_work(Index sensors, Index columns) {
  constexpr double kOverhead = 1e4;
  return kOverhead + 3.0 * static_cast<double>(sensors * (sensors + 100) * (columns + 1));
}

/// Of one snapshot's log-likelihood, by the shared parameters and then by one band's own.
struct Slopes {
  RealVector score;        ///< tr((W R W - W) ∂C)
  RealMatrix information;  ///< Fisher's: tr(W ∂C W ∂C)
};

/// What one more wave would bring, were nothing else to move.
struct Offer {
  Direction direction;
  RealVector powers;    ///< in each band
  double gain = 0;      ///< nats
  double credible = 0;  ///< the gain at no more power than Capon's spectrum allows there
};

/// What a width would bring to a point, were nothing else to move.
struct Widening {
  Index wave = 0;
  double width = 0;
  double gain = 0;  ///< nats
};

/// What freeing the sensors' errors would gain, and how much of that chance alone would: nats.
struct ErrorTest {
  double gain = 0;
  double by_chance = 0;
};

/// One model, held against the data. W is the inverse of its C.
class Likelihood {
 public:
  Likelihood(const Observation& observation, Model model, Budget& budget);

  const Model& model() const { return model_; }
  const Misfit& misfit() const { return misfit_; }

  Slopes slopes(Index band) const;

  /// Where a new wave would gain. With `of_echoes`, one that is coherent with the others.
  Forms forms(Index band, bool of_echoes) const;

  /// `inverse` is that of a narrowband R, or empty.
  std::vector<Offer> offers(std::span<const Direction> directions,
                            const Matrix& inverse = {}) const;

  /// The best of a narrowband model's points, for a small width. Its gain is 0 if there is none.
  Widening widening_by_slope() const;

  /// A column for each wave: the power of each peak over the noise's, in its beam W a.
  RealMatrix peaks_in_beams() const;

  /// A score test, which takes each error by itself.
  ErrorTest test_errors() const;

  /// The diagonal of (W R W - W) V Bᴴ, in a column for each wave. Twice its
  /// real part is the score of the sensors' gains, and twice its imaginary part that of the phases.
  Matrix pulls(Index band) const;

  /// R - C between sensors, with a diagonal of 0. Any diffuse part is still in it.
  Matrix residual(Index band) const;

  /// How much of the correlation between sensors is left unexplained, as a share of its rms.
  double roughness() const;

 private:
  struct Part {
    Signals signals;
    Precision precision;
  };

  double absorb_diffuse(const Band& band, const Signals& signals);
  Matrix outside(const Part& part, const Matrix& columns) const;

  const Observation* observation_;
  Budget* budget_;
  Model model_;
  std::shared_ptr<Matrix> sharp_;  // R less its diffuse part, if it has one
  std::vector<Part> parts_;
  Misfit misfit_{0, 0};
};

}  // namespace vernier::fit
