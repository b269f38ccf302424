#include "paper/music.h"

#include <algorithm>
#include <optional>

#include "diagnose/warnings.h"
#include "fail.h"
#include "paper/lag_fit.h"
#include "paper/lags.h"
#include "ruler/grid.h"

namespace vernier {
namespace {

// Each eigenvector costs several transforms of twice this length.
constexpr std::uint32_t kLongestBlock = 1U << 16U;

// The longest of the ruler's blocks and its run of first distances; of equals, the widest.
std::optional<Block> block_for(const Request& request) {
  std::vector<Block> blocks = hermitian_blocks(request);
  const bool all_round = request.ruler.circulant() && request.distances.complete();
  blocks.push_back({1, 0, all_round ? request.ruler.aperture() : request.distances.prefix()});
  Block best = *std::max_element(blocks.begin(), blocks.end(), [](const Block& a, const Block& b) {
    return std::pair(a.length, a.stride) < std::pair(b.length, b.stride);
  });
  best.length = std::min(best.length, kLongestBlock);
  if (best.length < 2) return std::nullopt;
  return best;
}

LagSamples samples_of(const Problem& problem, const Block& block) {
  LagSamples samples{{}, lags_of(block, problem)};
  samples.values.erase(samples.values.begin());
  for (std::uint32_t s = 1; s < block.length; ++s) samples.offsets.push_back(s);
  return samples;
}

// The lines as the block sees them: at stride times their frequencies.
std::vector<Line> permuted_lines(const Problem& problem, const Block& block,
                                 const Subspace& subspace) {
  constexpr double kSamePeak = 1e-6;
  std::vector<Line> lines;
  for (const double frequency : subspace.frequencies()) {
    const Line line = line_at(frequency, is_real(problem.sums.format), kSamePeak);
    const auto is_twin = [&](const Line& other) {
      return separation(other, frequency) < kSamePeak;
    };
    const std::size_t sources = count_sources(lines) + line.sources();
    if (sources <= subspace.rank() && std::none_of(lines.begin(), lines.end(), is_twin)) {
      lines.push_back(line);
    }
  }
  fit_powers(samples_of(problem, block), lines);
  std::erase_if(lines, [](const Line& line) { return !(line.power > 0); });
  return lines;
}

// Off the grid, a block leaves `stride` candidates. The other measured distances choose one.
double best_alias(const Problem& problem, const LagSamples& samples, double seen,
                  std::uint32_t stride) {
  Fft fft(stride / common_factor(problem.ruler));
  for (std::size_t i = 0; i < samples.values.size(); ++i) {
    const auto steps = static_cast<std::size_t>(samples.offsets[i]) / (stride / fft.size());
    fft.input()[steps % fft.size()] +=
        samples.values[i] * turn(-seen / stride * samples.offsets[i]);
  }
  const auto matches = fft.transform();
  const auto best = std::max_element(matches.begin(), matches.end(),
                                     [](Complex a, Complex b) { return a.real() < b.real(); });
  return wrap((seen + static_cast<double>(best - matches.begin())) / stride);
}

std::vector<Line> unpermuted(const Problem& problem, const Block& block, std::vector<Line> lines) {
  const LagSamples samples = LagSamples::of(problem.lags);
  for (Line& line : lines) {
    const double frequency = problem.ruler.circulant()
                                 ? unpermute(line.frequency, block.stride, problem.ruler.aperture())
                                 : best_alias(problem, samples, line.frequency, block.stride);
    const Line placed = line_at(frequency, is_real(problem.sums.format), 1e-12);
    line = {placed.frequency, line.power * line.sources() / placed.sources(), placed.twin};
  }
  return lines;
}

// From weights on a block's lags to weights on the measured ones.
std::vector<Complex> by_distance(const Problem& problem, const Block& block,
                                 const std::vector<Complex>& weights) {
  std::vector<Complex> spread(problem.lags.size());
  for (std::uint32_t s = 1; s < block.length; ++s) {
    const auto [index, reversed] = problem.distances.locate(offset_of(block, s)).value();
    spread[index] += reversed ? std::conj(weights[s]) : weights[s];
  }
  return spread;
}

Estimate estimate_under(const Problem& problem, double noise_ceiling) {
  const Block block = block_for(problem).value();
  const Subspace subspace = subspace_of(problem, block, problem.options.sources, noise_ceiling);
  const std::vector<Line> seen = permuted_lines(problem, block, subspace);
  const std::vector<Line> lines = unpermuted(problem, block, seen);

  std::vector<double> stds;
  bool between_places = false;
  bool any_place = false;
  for (std::size_t l = 0; l < seen.size(); ++l) {
    if (problem.must_stop()) {
      stds.push_back(lobe_std(block.length) / block.stride);
      continue;
    }
    const auto weights = by_distance(problem, block, subspace.influence(seen[l].frequency));
    const double spread = std_of_sum(problem, weights, lines);
    stds.push_back(spread / block.stride);
    between_places |= separation(seen[l], lines[l].frequency * block.stride) >
                      6 * spread + 1e-3 / problem.ruler.aperture();
    any_place |= block.stride > 1 && 6 * spread * problem.ruler.aperture() > 1;
  }
  Estimate result = checked_estimate(problem, lines, stds);
  if (problem.ruler.circulant() && any_place) {
    result.warnings.push_back(ambiguous(
        "A permuted frequency is not known to within one grid step, and its neighbours stand for "
        "far-away sources"));
  } else if (problem.ruler.circulant() && between_places) {
    result.warnings.push_back(off_grid());
  }
  return result;
}

}  // namespace

std::vector<Block> hermitian_blocks(const Request& request) {
  std::vector<Block> blocks;
  for (const Block& block : request.ruler.blocks()) {
    check_measured(request, block);
    if (block.shift == 0) blocks.push_back(block);
  }
  return blocks;
}

Subspace subspace_of(const Problem& problem, const Block& block, std::size_t rank, double ceiling) {
  std::vector<Complex> column = lags_of(block, problem);
  // Independent errors in the lags move an eigenvalue by about √(2 Σ (1 - s/N)² var). Chance
  // correlation between two sources is not independent: on a regular ruler it forms faint lines.
  const auto order = static_cast<double>(block.length);
  const Subspace::Margin margin{
      (1 + std::sqrt(std::log(order))) * lag_std(problem) * std::sqrt(2 * order / 3),
      0.5 / std::sqrt(static_cast<double>(problem.sums.count)), ceiling};
  Subspace subspace(column, rank, margin, problem.must_stop);
  if (column.size() > kLargestDenseBlock || subspace.rank() == 0) return subspace;
  return {denoised(std::move(column), subspace.noise()), subspace.rank(), margin,
          problem.must_stop};
}

void check_music(const Request& request) {
  const auto block = block_for(request);
  if (!block) {
    refuse(
        "The method music needs a run of evenly spaced distances from 0, and this ruler has "
        "none. Use the method ml, or vernier ruler --kind prefix, type1 or type2.");
  }
  check_source_count(request, block->length - 1,
                     "It reads one run of evenly spaced distances. Use the method ml");
}

// Many sources raise the mean of the eigenvalues, and so hide one another. A known noise shows
// them, but one that is too low makes sources of all. So it must explain what is otherwise left
// over.
Estimate estimate_music(const Problem& problem) {
  Estimate blind = estimate_under(problem, 0);
  if (problem.options.noise == 0 || !warns_of(blind, "model-mismatch")) return blind;
  Estimate told = estimate_under(problem, noise_ceiling(problem));
  const bool fails = warns_of(told, "model-mismatch") || contradicts_noise(problem, told);
  return fails || problem.must_stop() ? blind : told;
}

}  // namespace vernier
