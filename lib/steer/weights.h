// Weights that pass one direction and suppress the others. docs/listening.md has the mathematics.
#pragma once

#include <span>
#include <vector>

#include "estimate/hints.h"
#include "steer/heard.h"

namespace vernier::steer {

/// The vector whose product with a place, times the spacing, is the source's phase there in turns.
Place direction_of(const Source& source, const Heard& heard);

/// For each direction, its weights in each band. The directions are all that the window holds.
std::vector<std::vector<Weights>> weights_toward(std::span<const Place> directions,
                                                 const Heard& heard, const Outcome& estimate);

/// Whether the gains that the fit has learned may be an echo's doing, so that weights made with
/// them cancel a part of its source.
bool gains_hide_an_echo(const Heard& heard, const Outcome& estimate);

/// Gives the update's sources their weights, or says in a warning why they have none. `heard` is
/// null if it was not kept.
void add_weights(const Heard* heard, const Outcome& estimate, Update& update);

}  // namespace vernier::steer
