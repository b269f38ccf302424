#include "estimate/ml/grid.h"

#include <algorithm>
#include <utility>

#include "estimate/ml/evidence.h"

#include "ruler/grid.h"

namespace vernier::ml {
namespace {

Fit snapped(const Search& on_grid, Fit fit) {
  const auto grid = static_cast<double>(on_grid.grid());
  for (Line& line : fit.model.lines) {
    const Line nearest =
        line_at(std::round(line.frequency * grid) / grid, on_grid.seen().real, 0.25 / grid);
    line = {nearest.frequency, line.power * line.sources() / nearest.sources(), nearest.twin, true};
  }
  return settle(on_grid.seen(), std::move(fit));
}

// Freeing k frequencies that truly lie on the grid gains half a χ² of k degrees of freedom.
bool as_good(const Fit& on_grid, const Fit& free) {
  const auto k = static_cast<double>(free.model.line_count());
  return on_grid.score < free.score + k / 2 + 2 * std::sqrt(k) + 5;
}

}  // namespace

std::size_t grid_of(const Ruler& ruler) { return ruler.aperture() / alias_factor(ruler); }

std::optional<Fit> fit_on_grid(Search& on_grid, const Fit& free) {
  Fit fit = snapped(on_grid, free);
  if (as_good(fit, free)) return fit;
  if (on_grid.seen().out_of_time()) return std::nullopt;
  // The free fit may have settled on near aliases that the grid does not have.
  if (Fit other = on_grid.from_capon();
      other.score < fit.score && other.model.sources() >= on_grid.wanted()) {
    fit = std::move(other);
  }
  fit = on_grid.swap(std::move(fit));
  if (as_good(fit, free)) return fit;
  return std::nullopt;
}

double grid_frequency(const Ruler& ruler, double fitted) {
  return unpermute(fitted, common_factor(ruler), ruler.aperture());
}

bool grid_is_too_fine(const Ruler& ruler, const std::vector<Source>& sources) {
  const std::uint32_t factor = common_factor(ruler);
  const double step = 1.0 / static_cast<double>(grid_of(ruler));
  return factor != alias_factor(ruler) &&
         std::any_of(sources.begin(), sources.end(), [&](const Source& source) {
           return 6 * source.frequency_std * factor > step;
         });
}

}  // namespace vernier::ml
