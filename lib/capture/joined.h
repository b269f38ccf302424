// Captures that are made of others.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "capture/capture.h"
#include "capture/open.h"

namespace vernier {

struct Segment {
  std::unique_ptr<Capture> capture;  ///< none: the end
  std::uint64_t gap = 0;             ///< snapshots lost before it
  std::int64_t time_ns = 0;          ///< of its first snapshot; 0: not known
};

/// One segment after another, each opened when it is reached.
std::unique_ptr<Capture> in_sequence(CaptureInfo info, std::function<Segment()> next);

/// The channels of several captures together, for the snapshots that all of them have.
std::unique_ptr<Capture> side_by_side(std::vector<std::unique_ptr<Capture>> parts,
                                      const std::string& name, const InputOptions& options);

}  // namespace vernier
