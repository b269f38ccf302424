#include "ruler/design.h"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>

#include "fail.h"
#include "ruler/design_plane.h"
#include "ruler/planner.h"
#include "ruler/random.h"

namespace vernier {
namespace {

constexpr std::array<std::string_view, 6> kKindNames = {"complete", "prefix", "type1",
                                                        "type2",    "sft",    "planned"};

Draws construct(const RulerRequest& request, const MustStop& must_stop) {
  const std::uint32_t d = request.aperture;
  const std::uint32_t k = request.sources;
  Random random(request.seed);
  switch (request.kind) {
    case RulerKind::kComplete:
      return {complete_marks_within(d, request.circulant), {}};
    case RulerKind::kPrefix: {
      // The distances up to 4k, and any more that cost no sensor.
      std::uint32_t last = std::min(4 * k, d - 1);
      const std::size_t sensors = complete_count(last);
      while (last < d - 1 && complete_count(last + 1) <= sensors) ++last;
      return {complete_marks(last), {{1, 0, last + 1}}};
    }
    case RulerKind::kType1:
      return draw_type1(d, k, random);
    case RulerKind::kType2:
      return draw_type2(d, k, random);
    case RulerKind::kSft:
      return draw_sft(d, k, random);
    case RulerKind::kPlanned:
      return {plan_marks({d}, request.sensors, request.width, random, must_stop), {}};
  }
  refuse("There is no such kind of ruler. Use planned.");
}

Draws draw(const RulerRequest& request, const MustStop& must_stop = never_stop) {
  Draws draws = construct(request, must_stop);
  std::sort(draws.marks.begin(), draws.marks.end());
  draws.marks.erase(std::unique(draws.marks.begin(), draws.marks.end()), draws.marks.end());
  return draws;
}

// The largest value in [1, too_large) that works, or 0, taking it that smaller ones work better.
std::uint32_t largest_that(const std::function<bool(std::uint32_t)>& works,
                           std::uint32_t too_large) {
  std::uint32_t good = 0;
  while (too_large - good > 1) {
    const std::uint32_t middle = good + (too_large - good) / 2;
    (works(middle) ? good : too_large) = middle;
  }
  return good;
}

[[noreturn]] void refuse_too_many(const RulerRequest& request, std::size_t needed,
                                  std::size_t allowed) {
  const bool by_aperture = request.kind == RulerKind::kComplete;
  const auto fits = [&](std::uint32_t value) {
    RulerRequest smaller = request;
    (by_aperture ? smaller.aperture : smaller.sources) = value;
    return draw(smaller).marks.size() <= allowed;
  };
  const std::uint32_t nearest =
      largest_that(fits, by_aperture ? request.aperture : request.sources);
  const std::string lower =
      fmt::format("Lower --{} to {}, or use", by_aperture ? "aperture" : "sources", nearest);
  fail(Error::Code::kLimit, "This {} ruler needs {} sensors, and the {} is {}. {} --kind planned.",
       name_of(request.kind), needed, allowed == kMaxSensors ? "limit" : "budget", allowed,
       nearest != 0 ? lower : "Use");
}

void check_sft_aperture(const RulerRequest& request) {
  const std::uint32_t least = least_sft_aperture(request.sources);
  if (!std::has_single_bit(request.aperture)) {
    refuse(
        "An sft ruler needs an aperture that is a power of two. Use --aperture {}, or --kind "
        "type2.",
        std::max(nearest_power_of_two(request.aperture), least));
  }
  if (request.aperture < least) {
    refuse(
        "An sft ruler for {} sources needs an aperture of at least {}. Use that, or --kind "
        "complete.",
        request.sources, least);
  }
}

std::uint32_t planned_sensors(const RulerRequest& request) {
  const std::uint32_t d = request.aperture;
  const std::uint32_t sensors = request.sensors;
  if (sensors == 0) {
    const auto enough = static_cast<std::uint32_t>(std::min(complete_count(d - 1), kMaxSensors));
    // A peak takes up as many of the sensors' dimensions as two points, or more.
    return std::min(planned_budget(d, request.sources * (request.width > 0 ? 2 : 1)), enough);
  }
  if (sensors > d)
    refuse("{} sensors do not fit an aperture of {}. Use --sensors {}.", sensors, d, d);
  std::uint32_t least = 2;
  while (least * (least - 1) / 2 < request.sources) ++least;
  if (sensors < least) {
    refuse("A budget of {} sensors cannot resolve {} sources. Use at least --sensors {}.", sensors,
           std::max(request.sources, 1U), least);
  }
  return sensors;
}

void check_limits(const RulerRequest& request) {
  if (request.aperture > kMaxAperture || request.sensors > kMaxSensors) {
    fail(Error::Code::kLimit,
         "That is past the limit of an aperture of {} and {} sensors. Ask for at most those.",
         kMaxAperture, kMaxSensors);
  }
  if (!(request.width >= 0 && request.width <= 0.25))
    refuse("The width {} is not from 0 to 0.25. Give it rms, in cycles per grid step.",
           request.width);
}

// Checks the request for a line, and fills in what it leaves open.
RulerRequest completed(RulerRequest request) {
  const std::uint32_t d = request.aperture;
  const std::uint32_t least = request.kind == RulerKind::kComplete ? 1 : 2;
  if (d < least) refuse("An aperture of {} has no distance to measure. Give at least 2.", d);
  if (request.sources >= d) {
    refuse(
        "An aperture of {} can hold at most {} sources, not {}. Use --sources {}, or at least "
        "--aperture {}.",
        d, d - 1, request.sources, d - 1, request.sources + std::uint64_t{1});
  }
  if (request.width > 0 && request.kind != RulerKind::kPlanned &&
      request.kind != RulerKind::kComplete)
    refuse("A {} ruler is made for sharp sources. For a width, use --kind planned.",
           name_of(request.kind));
  const bool has_budget = request.kind == RulerKind::kPlanned && request.sensors != 0;
  if (request.sources == 0 && !has_budget) request.sources = std::min(kUsualSources, d - 1);
  if (request.kind == RulerKind::kSft) check_sft_aperture(request);
  if (request.kind == RulerKind::kPlanned) request.sensors = planned_sensors(request);
  request.circulant |= request.kind == RulerKind::kType1 || request.kind == RulerKind::kSft;
  return request;
}

}  // namespace

std::string_view name_of(RulerKind kind) { return kKindNames.at(static_cast<std::size_t>(kind)); }

std::optional<RulerKind> ruler_kind_named(std::string_view name) {
  const auto* found = std::find(kKindNames.begin(), kKindNames.end(), name);
  if (found == kKindNames.end()) return std::nullopt;
  return static_cast<RulerKind>(found - kKindNames.begin());
}

Ruler design_ruler(const RulerRequest& request) { return design_ruler(request, never_stop); }

Ruler design_ruler(const RulerRequest& request, const MustStop& must_stop) {
  check_limits(request);
  if (request.rows > 1) return design_in_plane(request, must_stop);
  const RulerRequest whole = completed(request);
  Draws draws = draw(whole, must_stop);
  const std::size_t allowed = whole.sensors != 0 ? whole.sensors : kMaxSensors;
  if (draws.marks.size() > allowed) refuse_too_many(whole, draws.marks.size(), allowed);
  return Ruler(std::move(draws.marks), whole.aperture, whole.circulant, std::move(draws.blocks));
}

}  // namespace vernier
