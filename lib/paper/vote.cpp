#include "paper/vote.h"

#include <algorithm>
#include <utility>

#include "fail.h"
#include "paper/lag_fit.h"
#include "paper/music.h"

namespace vernier {
namespace {

constexpr std::size_t kLeastBlocks = 3;
constexpr std::size_t kProposers = 5;
constexpr std::size_t kMostCandidates = 2000;

// In lobes of 1 / length. It covers two lines that a block sees as one.
constexpr double kVoteTolerance = 0.3;

// Standard deviations by which a power must stand out.
constexpr double kSignificance = 5;

// What one block saw.
struct Ballot {
  double stride;
  double tolerance;
  std::vector<double> frequencies;

  bool backs(double frequency) const {
    const double seen = wrap(stride * frequency);
    return std::any_of(frequencies.begin(), frequencies.end(), [&](double own) {
      const double gap = std::abs(own - seen);
      return std::min(gap, 1 - gap) < tolerance;
    });
  }
};

struct Candidate {
  double frequency;
  std::size_t votes;
};

// Blocks that wrap around say nothing about frequencies off the grid.
std::vector<Block> voting_blocks(const Request& request) {
  std::vector<Block> blocks = hermitian_blocks(request);
  std::erase_if(blocks, [&](const Block& block) {
    return block.length < 2 || offset_of(block, block.length - 1) >= request.ruler.aperture();
  });
  return blocks;
}

std::vector<Ballot> ballots_of(const Problem& problem) {
  std::vector<Ballot> ballots;
  for (const Block& block : voting_blocks(problem)) {
    if (problem.must_stop()) break;
    ballots.push_back({static_cast<double>(block.stride), kVoteTolerance / block.length,
                       subspace_of(problem, block, 0).frequencies()});
  }
  // Those that resolved the most lines propose candidates; of equals, the most precise.
  std::stable_sort(ballots.begin(), ballots.end(), [](const Ballot& a, const Ballot& b) {
    return std::pair(a.frequencies.size(), a.stride) > std::pair(b.frequencies.size(), b.stride);
  });
  return ballots;
}

// The aliases that a majority of the blocks back, the best backed first.
std::vector<Candidate> elect(const std::vector<Ballot>& ballots, const MustStop& must_stop) {
  const std::size_t most_against = (ballots.size() - 1) / 2;
  std::vector<Candidate> elected;
  const auto keep_best = [&] {
    std::stable_sort(elected.begin(), elected.end(),
                     [](const Candidate& a, const Candidate& b) { return a.votes > b.votes; });
    elected.resize(std::min(elected.size(), kMostCandidates));
  };
  for (std::size_t proposer = 0; proposer < std::min(kProposers, ballots.size()); ++proposer) {
    const double stride = ballots[proposer].stride;
    for (const double seen : ballots[proposer].frequencies) {
      if (must_stop()) return elected;
      for (int alias = 0; alias < stride; ++alias) {
        const double frequency = wrap((seen + alias) / stride);
        std::size_t against = 0;
        for (std::size_t b = 0; b < ballots.size() && against <= most_against; ++b) {
          against += ballots[b].backs(frequency) ? 0 : 1;
        }
        if (against <= most_against) elected.push_back({frequency, ballots.size() - against});
      }
      keep_best();
    }
  }
  return elected;
}

// Takes the candidate that best matches what is left of all measured lags, fits, and repeats.
std::vector<Line> fit_elected(const Problem& problem, const LagSamples& samples,
                              const std::vector<Candidate>& elected) {
  const bool real = is_real(problem.sums.format);
  const double lobe = 1 / samples.offsets.back();
  const double least_power =
      kSignificance * lag_std(problem) / std::sqrt(static_cast<double>(samples.values.size()));
  const int most =
      static_cast<int>(problem.options.sources != 0 ? problem.options.sources : kMaxSources);
  std::vector<Line> lines;
  for (int round = 0; round < 2 * most && !problem.must_stop(); ++round) {
    const LagSamples residual = residual_of(samples, lines);
    Line best{.power = least_power};
    for (const Candidate& candidate : elected) {
      if (problem.must_stop()) return lines;
      Line line = line_at(candidate.frequency, real, lobe / 8);
      const auto repeats = [&](const Line& old) {
        return separation(old, line.frequency) < lobe / 4;
      };
      if (count_sources(lines) + line.sources() > most ||
          std::any_of(lines.begin(), lines.end(), repeats)) {
        continue;
      }
      line.power = matched_power(residual, line);
      if (line.power > best.power) best = line;
    }
    if (best.power == least_power) break;
    lines.push_back(best);
    fit_frequencies(samples, lines, problem.must_stop);
    std::erase_if(lines, [&](const Line& line) { return line.power < least_power; });
  }
  return lines;
}

}  // namespace

void check_vote(const Request& request) {
  const std::vector<Block> blocks = voting_blocks(request);
  const auto by_length = [](const Block& a, const Block& b) { return a.length < b.length; };
  const auto has_no_aliases = [](const Block& block) { return block.stride == 1; };
  if (blocks.size() < kLeastBlocks && std::none_of(blocks.begin(), blocks.end(), has_no_aliases)) {
    refuse(
        "The method vote needs at least {} Type 2 blocks, and this ruler has {}. Use the method "
        "ml, or give --ruler a file from vernier ruler --kind type2 --json.",
        kLeastBlocks, blocks.size());
  }
  check_source_count(request, std::min_element(blocks.begin(), blocks.end(), by_length)->length - 1,
                     "Use the method ml, or draw the ruler for more sources");
}

Estimate estimate_vote(const Problem& problem) {
  const LagSamples samples = LagSamples::of(problem.lags);
  std::vector<Line> lines =
      fit_elected(problem, samples, elect(ballots_of(problem), problem.must_stop));
  std::vector<double> stds(lines.size(), lobe_std(samples.offsets.back()));
  if (problem.must_stop()) return checked_estimate(problem, lines, stds);
  auto weights = fit_frequencies(samples, lines, problem.must_stop);
  for (std::size_t l = 0; l < lines.size() && !problem.must_stop(); ++l) {
    weights[l].insert(weights[l].begin(), 0);
    stds[l] = std_of_sum(problem, weights[l], lines);
  }
  return checked_estimate(problem, lines, stds);
}

}  // namespace vernier
