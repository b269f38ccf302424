#include "ruler/sidelobes.h"

#include <algorithm>
#include <utility>

#include "ruler/distances.h"
#include "ruler/profile.h"

namespace vernier {

double Sidelobes::gap_of(const Ruler& ruler, const MustStop& must_stop) {
  // No lock is held during the scan, which may sleep through other streams' turns.
  if (const std::lock_guard lock(mutex_); marks_ == ruler.marks()) return gap_;
  Marks reduced = ruler.marks();
  const std::uint32_t first = std::ranges::min(reduced), factor = common_factor(ruler);
  for (std::uint32_t& mark : reduced) mark = (mark - first) / factor;
  const double sidelobe = profile_of(Ruler(std::move(reduced)), must_stop).sidelobe;
  if (must_stop()) return 0;
  const std::lock_guard lock(mutex_);
  marks_ = ruler.marks();
  // With no sidelobe among its peaks, the scan has seen only the top of a broad main lobe.
  return gap_ = sidelobe > 0 ? 1 - sidelobe : 0;
}

}  // namespace vernier
