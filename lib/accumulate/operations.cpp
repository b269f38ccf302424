#include "accumulate/operations.h"

namespace vernier {
namespace {

template <class Visitor>
void for_each_pair(WindowSums& sums, const Visitor& visit) {
  std::complex<double>* pair = sums.pairs.data();
  for (std::size_t row = 0; row < sums.channels.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) visit(row, column, *pair++);
  }
}

}  // namespace

WindowSums select_channels(const WindowSums& sums, const std::vector<std::size_t>& channels) {
  WindowSums chosen(channels.size(), sums.format);
  chosen.count = sums.count;
  for (std::size_t i = 0; i < channels.size(); ++i) chosen.channels[i] = sums.channels[channels[i]];
  for_each_pair(chosen, [&](std::size_t row, std::size_t column, std::complex<double>& pair) {
    pair = sums.pair(channels[row], channels[column]);
  });
  return chosen;
}

void divide_by_gains(WindowSums& sums, std::span<const std::complex<double>> gains) {
  const bool real = is_real(sums.format);
  for_each_pair(sums, [&](std::size_t row, std::size_t column, std::complex<double>& pair) {
    pair /= gains[row] * std::conj(gains[column]);
    if (real || row == column) pair.imag(0);
  });
  for (std::size_t i = 0; i < gains.size(); ++i) sums.channels[i].sum /= gains[i];
}

void subtract_means(WindowSums& sums) {
  if (sums.count == 0) return;
  const auto count = static_cast<double>(sums.count--);
  for_each_pair(sums, [&](std::size_t row, std::size_t column, std::complex<double>& pair) {
    pair -= sums.channels[row].sum * std::conj(sums.channels[column].sum) / count;
    if (row == column) pair = std::max(pair.real(), 0.0);
  });
  for (ChannelSums& channel : sums.channels) channel.sum = 0;
}

}  // namespace vernier
