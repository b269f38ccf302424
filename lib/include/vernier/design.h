#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "vernier/ruler.h"

namespace vernier {

enum class RulerKind {
  kComplete,  ///< every distance, for any matrix
  kPrefix,    ///< the first few distances, for music
  kType1,     ///< one permuted block of a circulant, for music
  kType2,     ///< blocks at several strides, for vote
  kSft,       ///< the shifted Type 1 blocks that sft reads
  kPlanned,   ///< low sidelobes from few sensors, for ml
};

/// "complete", "type1" and so on.
std::string_view name_of(RulerKind kind);
std::optional<RulerKind> ruler_kind_named(std::string_view name);

struct RulerRequest {
  RulerKind kind = RulerKind::kComplete;
  std::uint32_t aperture = 0;
  std::uint32_t sources = 0;  ///< the most to be resolved; 0: six, or as many as fit
  std::uint32_t sensors = 0;  ///< the most to be used; 0: no budget
  bool circulant = false;     ///< always so for Type 1 and sft
  std::uint64_t seed = 1;
  double width = 0;        ///< rms, of the widest source that is expected, in cycles per grid step
  std::uint32_t rows = 0;  ///< above 1: a grid in a plane, with `aperture` columns
};

/// The same request gives the same ruler on every platform. An impossible one throws Error, which
/// names the nearest that works.
Ruler design_ruler(const RulerRequest& request);

}  // namespace vernier
