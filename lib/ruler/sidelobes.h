#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "numeric/stop.h"
#include "vernier/ruler.h"

namespace vernier {

/// Remembers how high a ruler's sidelobes are, since it takes a scan to find out. Any thread may
/// use it, and what it gives does not depend on what it remembers.
class Sidelobes {
 public:
  /// The least share by which a sidelobe's power falls short of the main lobe's, on a line. Aliases
  /// from a factor that all distances share do not count. Gives 0 if it had to stop.
  double gap_of(const Ruler& ruler, const MustStop& must_stop);

 private:
  std::mutex mutex_;
  std::vector<std::uint32_t> marks_;
  double gap_ = 0;
};

}  // namespace vernier
