// What a ruler with places cannot be asked. Marks pass all of these checks.
#pragma once

#include "paper/problem.h"

namespace vernier {

void check_places(const Request& request);

/// The options' spacing is that of the highest band.
void check_scan(const Ruler& ruler, const EstimatorOptions& options, std::size_t bands);

/// Of samples that are not split into bands.
void check_format(const Ruler& ruler, SampleFormat format);

}  // namespace vernier
