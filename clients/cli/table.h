#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clients/cli/parse.h"
#include "vernier/stream.h"

namespace vernier::cli {

inline constexpr std::uint32_t kPlotColumns = 64;

/// An estimate for people to read. Known directions stand beside the sources nearest to them.
std::string table_of(const Update& update, const std::vector<Direction>& truth);

/// Bars from 0 to 1, as lines of block characters from the top down.
std::vector<std::string> draw_bars(const std::vector<double>& heights, int rows);

}  // namespace vernier::cli
