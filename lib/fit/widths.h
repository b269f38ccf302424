// The moves of a search that give sources a width and a shape.
#pragma once

#include "fit/context.h"

namespace vernier::fit {

/// Whether the model may have one more peak.
bool has_room_for_peak(const Context& context, const Model& model);

/// Whether several waves stand on the flanks of stronger peaks, as for a shape that none of those
/// has, and much work has gone into them. More would only do what a free spectrum does sooner.
bool is_dear_patchwork(const Context& context, const Model& model);

/// The pairs of peaks for which a real one at an edge may stand. None for any other wave.
std::vector<Model> partings(const Context& context, const Model& model, Index wave);

/// The fit with one of its points as a peak, if that vies with the offer of a new source, and pays.
std::optional<Fit> widen(const Context& context, const Fit& fit, const std::optional<Offer>& offer);

/// The fit with another shape for the peak on whose flank the offer stands, if that pays.
std::optional<Fit> mend_flank(const Context& context, const Fit& fit, const Offer& offer);

/// Gives every peak the shape that the evidence prefers, unless that is done.
Fit settle_shapes(const Context& context, Fit fit);

}  // namespace vernier::fit
