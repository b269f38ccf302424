#include "estimate/bounds.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "diagnose/causes.h"
#include "diagnose/warnings.h"
#include "fail.h"
#include "fit/policy.h"

namespace vernier {
namespace {

double squelch_power(const EstimatorOptions& options, const Estimate& result) {
  if (!options.squelch_db || result.noise == 0) return 0;
  return result.noise * std::pow(10, *options.squelch_db / 10);
}

bool withdraw(std::string_view code, Estimate& result) {
  return std::erase_if(result.warnings,
                       [&](const Warning& warning) { return warning.code == code; }) != 0;
}

void withdraw_needless_warnings(const Ruler& ruler, Estimate& result) {
  const std::vector<Source>& sources = result.sources;
  if (std::ranges::all_of(sources, [](const Source& each) { return each.aliases_deg.empty(); }))
    withdraw("ambiguous-angle", result);
  if (std::ranges::all_of(sources, [](const Source& each) { return each.angle_deg.has_value(); }))
    withdraw("outside-visible", result);
  if (sources.empty()) withdraw("ambiguous", result);
  if (!withdraw("iq-image", result)) return;
  if (auto image = find_image(ruler, sources)) result.warnings.push_back(*std::move(image));
}

// Only equals can be too many, as are the halves of a pair.
void keep_strongest(std::size_t limit, double least, bool real, std::vector<Source>& sources) {
  std::erase_if(sources, [&](const Source& source) { return source.power < least; });
  if (real && sources.size() > limit)
    std::erase_if(sources, [&](const Source& source) { return source.power == least; });
  while (sources.size() > limit)
    sources.erase(std::ranges::min_element(sources, {}, &Source::power));
}

}  // namespace

void check_bounds(const EstimatorOptions& options) {
  if (!(options.noise >= 0 && std::isfinite(options.noise))) {
    refuse(
        "The noise is {}. Give its power at one sensor, in the samples' unit squared and not in "
        "dB, or leave it out.",
        options.noise);
  }
  if (!std::isfinite(options.squelch_db.value_or(0))) {
    refuse("The squelch is {}. Give the least signal-to-noise ratio to report, in dB, such as 10.",
           options.squelch_db.value_or(0));
  }
  if (options.max_sources != 0 && options.sources > options.max_sources) {
    refuse("--sources {} is more than --max-sources {}. Give only one of the two.", options.sources,
           options.max_sources);
  }
}

// Each of the two has its own variance: one over its samples.
bool contradicts_noise(double known, double measured, double samples) {
  const double variance = 1 / std::max(samples, 1.0) + 1 / fit::policy::kKnownNoiseSamples;
  return square(std::log(measured / known)) / (2 * variance) > fit::policy::kWrongNoiseOdds;
}

void settle_noise(double known, bool is_contradicted, Estimate& result) {
  if (!is_contradicted) {
    result.noise = known;
    return;
  }
  // What the sources do not explain passes for noise, and then has a warning of its own.
  const bool is_more = result.noise > known;
  for (const std::string_view code : {"model-mismatch", "high-rank", "diffuse"}) {
    if (is_more && warns_of(result, code)) return;
  }
  result.warnings.push_back(
      {"wrong-noise",
       fmt::format("The data show a noise of {:.3g} at one sensor, not the {:.3g} that was given, "
                   "so the estimate goes by the data. Check --noise, or leave it out.{}",
                   result.noise, known,
                   is_more ? " Echoes, and sources too faint or too many to be found, also count "
                             "as noise."
                           : "")});
}

double least_listed_power(const EstimatorOptions& options, const Estimate& result) {
  const double squelch = squelch_power(options, result);
  if (options.max_sources == 0 || result.sources.size() <= options.max_sources) return squelch;
  std::vector<double> powers;
  powers.reserve(result.sources.size());
  for (const Source& source : result.sources) powers.push_back(source.power);
  std::ranges::sort(powers, std::greater());
  return std::max(powers[options.max_sources - 1], squelch);
}

void list_strongest(const Ruler& ruler, const EstimatorOptions& options, bool real,
                    Estimate& result) {
  std::vector<Source>& sources = result.sources;
  const std::size_t found = sources.size();
  const double squelch = squelch_power(options, result);
  std::erase_if(sources, [&](const Source& source) { return source.power < squelch; });
  if (const std::size_t limit = options.max_sources; limit != 0 && sources.size() > limit) {
    withdraw("source-limit", result);
    result.warnings.push_back(
        {"source-limit",
         fmt::format("The data hold {} sources, and --max-sources is {}, so only the strongest are "
                     "listed. Raise it to see the rest.{}",
                     sources.size(), limit,
                     real ? " With real samples, a pair at ±f counts as two." : "")});
    keep_strongest(limit, least_listed_power(options, result), real, sources);
  }
  if (sources.size() < found) withdraw_needless_warnings(ruler, result);
}

}  // namespace vernier
