// For front-ends that exchange I and Q. Exchanging them again gives i conj(x), which has the
// covariance of conj(x). Unlike negating Q, it is exact for -32768 and for unsigned samples.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "capture/capture.h"

namespace vernier {

/// The samples with I and Q exchanged, held in `buffer`. Throws Error, which begins with `name`, if
/// they are real.
std::span<const std::byte> exchange_iq(std::span<const std::byte> samples, SampleFormat format,
                                       const std::string& name, std::vector<std::byte>& buffer);

/// The same for a whole capture, whose known phase errors change sign.
std::unique_ptr<Capture> conjugated(std::unique_ptr<Capture> capture, const std::string& name);

}  // namespace vernier
