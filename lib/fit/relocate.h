#pragma once

#include "fit/context.h"

namespace vernier::fit {

/// The fit with all its waves in the other lobe that the sensors' phases imitate best, if any.
std::optional<Fit> shift_all(Context& context, const Fit& fit);

struct Relocation {
  std::optional<Fit> better;
  std::vector<Rival> rivals;  ///< the last is that one's, if there is one
};

/// Tries all waves together in another lobe, and then each alone.
Relocation relocate(Context& context, const Fit& fit);

}  // namespace vernier::fit
