#include "capture/alignment.h"

#include <fmt/format.h>

#include <algorithm>

namespace vernier {

Alignment alignment_of(const std::vector<std::unique_ptr<Capture>>& files) {
  using Basis = Numbering::Basis;
  Basis best = Basis::kPlace;
  for (const auto& file : files) best = std::max(best, file->info().numbering.basis);
  std::int64_t earliest = INT64_MAX;
  std::int64_t latest = INT64_MIN;
  for (const auto& file : files) {
    const auto [basis, origin] = file->info().numbering;
    if (basis != best) continue;
    earliest = std::min(earliest, origin);
    latest = std::max(latest, origin);
  }

  Alignment alignment;
  for (const auto& file : files) {
    const auto [basis, origin] = file->info().numbering;
    const std::uint64_t place = file->info().first_index - origin;
    // No index may fall below 0.
    alignment.first_indices.push_back(place + (basis == best ? origin : earliest) -
                                      std::min<std::int64_t>(earliest, 0));
    alignment.is_stated &= basis == Basis::kGlobalIndex;
    if (basis == best || (origin == earliest && origin == latest) || !alignment.doubt.empty())
      continue;
    alignment.doubt = fmt::format(
        "file {} does not begin with a {}, as others do, so it is taken to begin with the earliest "
        "of them. If it does not, give each file one.",
        alignment.first_indices.size(),
        best == Basis::kOffset ? "core:offset" : "core:global_index");
  }
  return alignment;
}

}  // namespace vernier
