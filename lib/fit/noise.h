// The moves of a search that give the noise a part that is not white.
#pragma once

#include "fit/context.h"

namespace vernier::fit {

/// The fit of noise alone with a diffuse sky, if the data show one. Any errors are at rest.
std::optional<Fit> under_diffuse_sky(const Context& context, const Fit& silence);

/// Whether a fit has such a sky, and has had its share of work. There is no end of faint parts.
bool is_dear_diffuse(const Context& context, const Model& model);

/// Whether another account of the noise halves the misfit. In a room, any mends only a little.
bool mends_most(const Fit& after, const Fit& before);

/// The fit with an ambient field, or with another cylindrical share of it, if that pays, and gains
/// more than the offer of a new source.
std::optional<Fit> in_ambient_field(const Context& context, const Fit& before,
                                    const std::optional<Offer>& offer);

/// Whether a wave is so faint beside the ambient field that it may be only a brighter part of it.
bool may_be_ambient(const Model& model);

}  // namespace vernier::fit
