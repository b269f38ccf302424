// What a user says of a scene is believed until the evidence is plainly against it.
#pragma once

#include "fit/search.h"

namespace vernier::fit {

/// Searches with the observation's known noise, if it has one. If the data contradict that, it is
/// set to 0, and the fit has learned the noise.
Explanation fit_with_known_noise(Observation& observation, const Task& task, Budget& budget);

/// An explanation by at most `limit` sources, if one is nearly as good. Otherwise `found` stays,
/// since sources that a model lacks would pull on the others, and pass for errors of the array.
Explanation prefer_at_most(int limit, Explanation found, const Observation& observation, Task task,
                           Budget& budget);

}  // namespace vernier::fit
