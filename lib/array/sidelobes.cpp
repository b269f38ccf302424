#include "array/sidelobes.h"

#include <algorithm>

namespace vernier {

double Sidelobes::gap_of(const Ruler& ruler, const Manifold& manifold, const MustStop& must_stop) {
  // No lock is held during the scan, which may sleep through other streams' turns.
  if (const std::lock_guard lock(mutex_); marks_ == ruler.marks()) return gap_;
  const auto m = static_cast<Index>(ruler.sensors());
  const auto beam = [m](std::size_t /*band*/) {
    return Forms{Matrix::Ones(m, m), Matrix::Identity(m, m)};
  };
  Vector steering(m);
  Matrix slopes(m, manifold.axes());
  double gap = 1;
  for (const Direction& direction : manifold.scan(must_stop)->peaks(1, beam, 3)) {
    if (manifold.lobes_between({}, direction) < 0.5) continue;
    manifold.steer(direction, 1, steering, slopes);
    gap = std::min(gap, 1 - std::norm(steering.mean()));
  }
  if (must_stop()) return 0;
  const std::lock_guard lock(mutex_);
  marks_ = ruler.marks();
  // With no sidelobe among its peaks, the scan has seen only the top of a broad main lobe.
  return gap_ = gap < 1 ? gap : 0;
}

}  // namespace vernier
