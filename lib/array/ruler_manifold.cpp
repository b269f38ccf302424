#include "array/ruler_manifold.h"

#include <utility>

#include "array/peak_shape.h"
#include "numeric/phasor.h"

namespace vernier {
namespace {

// A narrowband stream has one band, whose gain is highest where q / s is.
class RulerScan : public Scan {
 public:
  RulerScan(const RulerManifold& manifold, std::size_t grid, MustStop must_stop)
      : manifold_(manifold), scanner_(manifold.lags(), grid) {
    scanner_.stop_when(std::move(must_stop));
  }

  std::vector<Direction> peaks(std::size_t /*bands*/,
                               const std::function<Forms(std::size_t)>& forms_of,
                               std::size_t count) override {
    forms_ = forms_of(0);
    std::vector<Direction> directions;
    for (const Peak& peak :
         scanner_.peaks(manifold_.fold(forms_.measured), manifold_.fold(forms_.expected), count)) {
      directions.push_back({peak.frequency});
    }
    return directions;
  }

  double work() const override { return 300.0 * manifold_.aperture(); }

 private:
  const RulerManifold& manifold_;
  Scanner scanner_;
  Forms forms_;  // kept, or the heap would shrink and grow again with every scan
};

}  // namespace

RulerManifold::RulerManifold(const Ruler& ruler, const Distances& distances, std::size_t grid)
    : factor_(common_factor(ruler)),
      grid_(grid),
      period_(ruler.circulant() && factor_ == 1 ? ruler.aperture() : 0),
      distances_(ruler.circulant() ? Distances(Ruler(ruler.marks())) : distances),
      lags_(distances_.values()),
      positions_(ruler.sensors()) {
  for (std::uint32_t& lag : lags_) lag /= factor_;
  for (Index i = 0; i < positions_.size(); ++i) positions_(i) = 1.0 * ruler.marks()[i];
  positions_ = (positions_.array() - positions_.mean()) / factor_;
}

void RulerManifold::steer(const Direction& direction, double scale, Column steering,
                          Columns slopes) const {
  const double step = scale * direction[0];
  for (Index i = 0; i < positions_.size(); ++i) steering(i) = phasor(step * positions_(i));
  for (Index i = 0; i < positions_.size(); ++i)
    slopes(i, 0) =
        kTwoPi * scale * positions_(i) * Complex(-steering(i).imag(), steering(i).real());
}

// On a circulant each lag is taken the short way round, which suits a peak that spans several bins.
Manifold::Spread RulerManifold::spread(const Direction& direction, const Extent& extent,
                                       const Vector& amplitudes) const {
  struct Entry {
    Complex phasor;
    double lag;
    Taper taper;
  };
  std::vector<Entry> entries;
  entries.reserve(lags_.size());
  const Complex step = turn(direction[0]);
  for (double lag : lags_) {
    if (2 * lag > period_) lag -= period_;
    const bool follows = entries.size() % 32 != 0 && lag == entries.back().lag + 1;
    entries.push_back({follows ? times(entries.back().phasor, step) : turn(direction[0] * lag), lag,
                       Taper(extent.shape, extent.width * lag)});
  }
  const Index m = positions_.size();
  Spread spread{Matrix(m, m), {Matrix(m, m)}, Matrix(m, m)};
  for (Index row = 0; row < m; ++row) {
    for (Index column = 0; column <= row; ++column) {
      const auto [index, reversed] = distances_.place(row, column);
      const auto [i, j] = reversed ? std::pair(column, row) : std::pair(row, column);
      const auto& [phasor, lag, taper] = entries[index];
      const Complex z = times(phasor, times(amplitudes(i), std::conj(amplitudes(j))));
      const auto set = [i = i, j = j](Matrix& matrix, Complex entry) {
        matrix(i, j) = entry;
        matrix(j, i) = std::conj(entry);
      };
      set(spread.covariance, taper.value * z);
      set(spread.by_direction[0], kTwoPi * lag * taper.value * Complex(-z.imag(), z.real()));
      set(spread.by_width, taper.slope * z);
    }
  }
  return spread;
}

Direction RulerManifold::moved(const Direction& direction, Step step) const {
  const auto grid = static_cast<double>(grid_);
  const double sum = direction[0] + step[0];
  return {wrap(discrete() ? std::round(sum * grid) / grid : sum)};
}

// Where most distances are measured, a sidelobe is out of step on at least about one sensor.
double RulerManifold::sidelobe_gap() const {
  return 2 * lags_.size() < aperture() ? 0 : 2 / static_cast<double>(positions_.size());
}

StepCovariance RulerManifold::phase_sensitivity(const Direction& /*direction*/,
                                                double scale) const {
  StepCovariance covariance = StepCovariance::Zero();
  covariance(0, 0) = 1 / (square(kTwoPi * scale) * positions_.squaredNorm());
  return covariance;
}

std::unique_ptr<Scan> RulerManifold::scan(MustStop must_stop) const {
  return std::make_unique<RulerScan>(*this, grid_, std::move(must_stop));
}

}  // namespace vernier
