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
      is_open_(Eigen::ArrayXd::Ones(bins_.size())) {
  is_open_.segment(bins_.blind().first, bins_.blind().size()) = 0;
  for (Index cells = bins_.size(); cells >= 2; cells /= 2) {
    levels_.push_back({Eigen::ArrayXXf(cells, bins_.sensors() * (bins_.sensors() - 1)),
                       Eigen::ArrayXd(cells), Eigen::ArrayXd(cells - 1)});
  }
  refresh({0, bins_.size()});
}

void Occupancy::measure(Range range) {
  const auto is_open = is_open_.segment(range.first, range.size());
  auto coherences = levels_[0].coherences.middleRows(range.first, range.size());
  auto powers = levels_[0].powers.segment(range.first, range.size());
  powers = 0;
  Eigen::ArrayXXd scales(range.size(), bins_.sensors());
  Eigen::ArrayXd real;
  Eigen::ArrayXd imag;
  for (Index i = 0, part = 0; i < bins_.sensors(); ++i) {
    residual_.pairs(range, i, i, real, imag);
    powers += is_open * real;
    scales.col(i) = is_open * real.max(1e-30).cast<float>().rsqrt().cast<double>();
    for (Index j = 0; j < i; ++j) {
      residual_.pairs(range, i, j, real, imag);
      coherences.col(part++) = (real * scales.col(i) * scales.col(j)).cast<float>();
      coherences.col(part++) = (imag * scales.col(i) * scales.col(j)).cast<float>();
    }
  }
}

void Occupancy::gather(Index level, Range cells) {
  const auto add_twos = [&](const auto& from, auto& to) {
    for (Index part = 0; part < to.cols(); ++part) {
      for (Index cell = cells.first; cell < cells.end; ++cell)
        to(cell, part) = from(2 * cell, part) + from(2 * cell + 1, part);
    }
  };
  add_twos(levels_[level - 1].coherences, levels_[level].coherences);
  add_twos(levels_[level - 1].powers, levels_[level].powers);
}

// The density is a lower bound, so of a weak transmitter the whole comes before a lucky part.
void Occupancy::test(Index level, Range runs) {
  auto& [coherences, powers, densities] = levels_[level];
  const Index bins = Index{2} << level;
  Eigen::ArrayXf squares = Eigen::ArrayXf::Zero(runs.size());
  for (const auto& part : coherences.colwise())
    squares += (part.segment(runs.first, runs.size()) + part.segment(runs.first + 1, runs.size()))
                   .square();
  const double count = square(static_cast<double>(bins));
  const double least = threshold_ * count / bins_.snapshots(bins);
  for (Index run = runs.first; run < runs.end; ++run) {
    const double own = squares(run - runs.first);
    densities(run) =
        own > least ? (std::sqrt(own) - std::sqrt(least)) * (powers(run) + powers(run + 1)) / count
                    : 0;
  }
}

void Occupancy::refresh(Range range) {
  if (range.first < 0) refresh({range.first + bins_.size(), bins_.size()});
  if (range.end > bins_.size()) refresh({0, range.end - bins_.size()});
  Range cells{std::max<Index>(range.first, 0), std::min(range.end, bins_.size())};
  measure(cells);
  for (Index level = 0; level < std::ssize(levels_); ++level) {
    if (level > 0) gather(level, cells);
    test(level, {std::max<Index>(cells.first - 1, 0),
                 std::min(cells.end, levels_[level].densities.size())});
    cells = {cells.first / 2, (cells.end + 1) / 2};
  }
}

void Occupancy::close(Range range) {
  is_open_.segment(range.first, range.size()) = 0;
  refresh(range);
}

std::optional<Seed> Occupancy::strongest() const {
  const auto best = std::ranges::max_element(
      levels_, {}, [](const Level& level) { return level.densities.maxCoeff(); });
  Index cell = 0;
  if (!(best->densities.maxCoeff(&cell) > 0)) return std::nullopt;
  const Eigen::ArrayXf sums = best->coherences.row(cell) + best->coherences.row(cell + 1);
  Matrix coherence = Matrix::Zero(bins_.sensors(), bins_.sensors());
  for (Index i = 0, part = 0; i < coherence.rows(); ++i) {
    for (Index j = 0; j < i; ++j, part += 2)
      coherence(j, i) = std::conj(coherence(i, j) = Complex(sums(part), sums(part + 1)));
  }
  const Index width = Index{1} << (best - levels_.begin());
  return Seed{{cell * width, (cell + 2) * width}, eigenpairs_of(coherence).vectors.col(0)};
}

}  // namespace vernier::scan
