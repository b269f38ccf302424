// A circulant's frequencies are multiples of 1 / aperture.
#pragma once

#include <optional>
#include <vector>

#include "estimate/ml/search.h"

namespace vernier::ml {

/// How many of the grid's frequencies the ruler can tell apart.
std::size_t grid_of(const Ruler& ruler);

/// The best fit on the search's grid, unless the free fit is clearly better.
std::optional<Fit> fit_on_grid(Search& on_grid, const Fit& free);

/// From a fitted frequency on the grid to the source's own.
double grid_frequency(const Ruler& ruler, double fitted);

/// Whether a source's error bar spans grid points that stand for far-apart frequencies.
bool grid_is_too_fine(const Ruler& ruler, const std::vector<Source>& sources);

}  // namespace vernier::ml
