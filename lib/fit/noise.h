// The moves of a search that give the noise a part that is not white.
#pragma once

#include "fit/context.h"

namespace vernier::fit {

/// The fit of noise alone with a diffuse sky, if the data show one. Any errors are at rest.
std::optional<Fit> under_diffuse_sky(const Context& context, const Fit& silence);

/// Whether a fit has such a sky, and has had its share of work. There is no end of faint parts.
bool is_dear_diffuse(const Context& context, const Model& model);

/// The fit with a room's reverberation, if that gains more than the offer of a new source.
std::optional<Fit> in_room(const Context& context, const Fit& dry,
                           const std::optional<Offer>& offer);

/// Whether the sources of one fit only stand in for the reverberation of another.
bool imitates_room(const Fit& fit, const Fit& room);

}  // namespace vernier::fit
