#include "scan/occupancy.h"

#include <algorithm>

#include "fit/policy.h"
#include "numeric/eigenpairs.h"

namespace vernier::scan {
namespace {

// Over noise, each pair's squared coherence is exponential. The cube root of their sum is nearly
// normal.
double threshold_for(double pairs) {
  return pairs *
         std::pow(1 - 1 / (9 * pairs) + fit::policy::kOccupancyQuantile / (3 * std::sqrt(pairs)),
                  3);
}

}  // namespace

Occupancy::Occupancy(const Residual& residual)
    : residual_(residual),
      bins_(residual.bins()),
      pairs_(static_cast<double>(bins_.sensors() * (bins_.sensors() - 1)) / 2),
      threshold_(threshold_for(pairs_)),
      is_closed_(bins_.size()),
      scales_(bins_.sensors()) {
  for (Index cells = bins_.size(); cells >= 2; cells /= 2) {
    levels_.push_back({Eigen::ArrayXXf(bins_.sensors() * (bins_.sensors() - 1), cells),
                       Eigen::ArrayXd(cells), Eigen::ArrayXd(cells - 1)});
  }
  refresh({0, bins_.size()});
}

void Occupancy::measure(Index bin) {
  Level& level = levels_[0];
  double& power = level.powers(bin) = 0;
  if (is_closed_[bin] || bins_.is_blind(bin)) {
    level.coherences.col(bin) = 0;
    return;
  }
  const Index m = bins_.sensors();
  const Complex* changed = residual_.changed(bin);
  const auto pair = [&](Index i, Index j) {
    return changed != nullptr ? changed[j * m + i] : bins_.pair(bin, i, j);
  };
  float* part = &level.coherences(0, bin);
  for (Index i = 0; i < m; ++i) {
    const double own = std::max(pair(i, i).real(), 1e-30);
    power += own;
    scales_(i) = 1 / std::sqrt(own);
    for (Index j = 0; j < i; ++j) {
      const Complex coherence = pair(i, j) * (scales_(i) * scales_(j));
      *part++ = static_cast<float>(coherence.real());
      *part++ = static_cast<float>(coherence.imag());
    }
  }
}

// The density is a lower bound, so of a weak transmitter the whole comes before a lucky part.
void Occupancy::test(Index level, Index cell) {
  auto& [coherences, powers, densities] = levels_[level];
  const Index bins = Index{2} << level;
  const double squares = (coherences.col(cell) + coherences.col(cell + 1)).square().sum() /
                         square(static_cast<double>(bins));
  const double least = threshold_ / bins_.snapshots(bins);
  densities(cell) = squares <= least
                        ? 0
                        : (std::sqrt(squares) - std::sqrt(least)) *
                              (powers(cell) + powers(cell + 1)) / static_cast<double>(bins);
}

void Occupancy::refresh(Range range) {
  if (range.first < 0) refresh({range.first + bins_.size(), bins_.size()});
  if (range.end > bins_.size()) refresh({0, range.end - bins_.size()});
  Index first = std::max<Index>(range.first, 0);
  Index last = std::min(range.end, bins_.size()) - 1;
  for (Index bin = first; bin <= last; ++bin) measure(bin);
  for (Index l = 0; l < std::ssize(levels_); ++l, first /= 2, last /= 2) {
    Level& level = levels_[l];
    for (Index cell = first; cell <= last && l > 0; ++cell) {
      const Level& finer = levels_[l - 1];
      level.coherences.col(cell) =
          finer.coherences.col(2 * cell) + finer.coherences.col(2 * cell + 1);
      level.powers(cell) = finer.powers(2 * cell) + finer.powers(2 * cell + 1);
    }
    for (Index cell = std::max<Index>(first - 1, 0);
         cell <= std::min(last, level.densities.size() - 1); ++cell)
      test(l, cell);
  }
}

void Occupancy::close(Range range) {
  for (Index bin = range.first; bin < range.end; ++bin) is_closed_[bin] = true;
  refresh(range);
}

std::optional<Seed> Occupancy::strongest() const {
  const auto best = std::ranges::max_element(
      levels_, {}, [](const Level& level) { return level.densities.maxCoeff(); });
  Index cell = 0;
  if (!(best->densities.maxCoeff(&cell) > 0)) return std::nullopt;
  const Eigen::ArrayXf sums = best->coherences.col(cell) + best->coherences.col(cell + 1);
  Matrix coherence = Matrix::Zero(bins_.sensors(), bins_.sensors());
  for (Index i = 0, part = 0; i < coherence.rows(); ++i) {
    for (Index j = 0; j < i; ++j, part += 2)
      coherence(j, i) = std::conj(coherence(i, j) = Complex(sums(part), sums(part + 1)));
  }
  const Index width = Index{1} << (best - levels_.begin());
  return Seed{{cell * width, (cell + 2) * width}, eigenpairs_of(coherence).vectors.col(0)};
}

}  // namespace vernier::scan
