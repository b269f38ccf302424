#include "server/http/routes.h"

#include <fmt/format.h>
#include <strings.h>

#include <algorithm>
#include <cmath>

#include "fail.h"
#include "proto/json.h"
#include "proto/ruler_file.h"
#include "ruler/design.h"
#include "ruler/doubts.h"
#include "server/http/metrics.h"
#include "server/web/assets.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::server {
namespace {

constexpr std::string_view kStreamPrefix = "/api/v1/streams/";
constexpr std::string_view kRulerPath = "/api/v1/ruler";
constexpr std::uint32_t kMostZoomedBins = 8192;

// A grid's points bound the number of distances, so up to so many a design takes seconds at most.
constexpr std::uint32_t kLargestSmallDesign = 1U << 16U;

bool needs_token(std::string_view path) { return path == "/metrics" || path.starts_with("/api/"); }

std::string_view bearer_of(std::string_view authorization) {
  constexpr std::string_view kScheme = "Bearer ";
  if (authorization.size() < kScheme.size() ||
      strncasecmp(authorization.data(), kScheme.data(), kScheme.size()) != 0) {
    return {};
  }
  authorization.remove_prefix(kScheme.size());
  return authorization.substr(std::min(authorization.find_first_not_of(' '), authorization.size()));
}

std::string patterns_json(const Grant& grant, Right right) {
  std::vector<std::string> patterns = grant.patterns(right);
  for (std::string& pattern : patterns) pattern = wire::json_string(pattern);
  return fmt::format("[{}]", fmt::join(patterns, ","));
}

}  // namespace

std::optional<Lane> Routes::lane_for(const HttpRequest& request) {
  const Target target(request.target);
  if (target.path() == kRulerPath) return Lane::kDesign;
  return needs_token(target.path()) ? std::optional(Lane::kChore) : std::nullopt;
}

HttpReply Routes::refusal(unsigned status, const Error& error) {
  broker_.counters().count(error);
  return {.status = status, .body = wire::to_json(error)};
}

HttpReply Routes::not_found(const std::string& message) {
  return refusal(404, {Error::Code::kBadRequest, message});
}

std::optional<HttpReply> Routes::screen(const HttpRequest& request) {
  try {
    guard_.check(request.host, request.origin);
    return std::nullopt;
  } catch (const Error& error) {
    return refusal(403, error);
  }
}

HttpReply Routes::answer(const HttpRequest& request) {
  if (auto refused = screen(request)) return *std::move(refused);
  if (request.method != "GET" && request.method != "HEAD") {
    return refusal(405, {Error::Code::kBadRequest, "The routes only read. Use GET."});
  }
  const Target target(request.target);
  if (target.path() == "/healthz") return {.type = "text/plain; charset=utf-8", .body = "ok\n"};
  if (!needs_token(target.path())) {
    const auto asset = find_asset(target.path());
    if (!asset) return not_found("There is no such page. The dashboard is at /.");
    return {.type = std::string(asset->type), .body = std::string(asset->body)};
  }
  std::shared_ptr<const Grant> grant;
  try {
    grant = broker_.access().grant_for(digest_of(bearer_of(request.authorization)));
    return answer_trusted(target, *grant, request.caller_left);
  } catch (const Error& error) {
    if (error.code() == Error::Code::kUnauthorized) return refusal(grant ? 403 : 401, error);
    return refusal(400, error);
  }
}

HttpReply Routes::answer_trusted(const Target& target, const Grant& grant,
                                 const MustStop& caller_left) {
  const std::string_view path = target.path();
  if (path == "/metrics") {
    // The totals tell of every stream.
    if (!grant.allows_all(Right::kSubscribe)) {
      fail(Error::Code::kUnauthorized, R"(Metrics need a token with subscribe = ["*"].)");
    }
    return {.type = "text/plain; version=0.0.4; charset=utf-8",
            .body = metrics_text(broker_, broker_.describe_all(grant))};
  }
  if (path == "/api/v1/streams" || path == kStreamPrefix) return list_streams(grant);
  if (path == kRulerPath) return ruler(target, caller_left);
  if (path.starts_with(kStreamPrefix)) {
    return about_stream(path.substr(kStreamPrefix.size()), target, grant);
  }
  if (path == kLivePath) refuse("This route is a WebSocket. Ask for an upgrade.");
  return not_found("There is no such route. /api/v1/streams lists the streams.");
}

HttpReply Routes::list_streams(const Grant& grant) {
  std::vector<std::string> entries;
  for (const StreamInfo& info : broker_.describe_all(grant)) entries.push_back(wire::to_json(info));
  HttpReply reply = reply_costing(0);
  reply.body = fmt::format(
      R"({{"listen":{},"in_fleet":{},"takes_snapshots":{},"produce":{},"subscribe":{},"streams":[{}]}})",
      wire::json_string(listen_), broker_.services().in_fleet(), broker_.services().takes_snapshots,
      patterns_json(grant, Right::kProduce), patterns_json(grant, Right::kSubscribe),
      fmt::join(entries, ","));
  reply.lease->require(reply.body.size(), "The list of streams");
  return reply;
}

HttpReply Routes::about_stream(std::string_view rest, const Target& target, const Grant& grant) {
  const std::string name(rest.substr(0, rest.find('/')));
  const std::string_view part = rest.substr(name.size());
  grant.require(Right::kSubscribe, name);
  const auto listing = broker_.fanout().find(name);
  const auto info = part.empty() ? broker_.describe(name) : std::nullopt;
  if (!listing || (part.empty() && !info)) {
    return not_found(fmt::format("There is no stream {}. Check its name.", quote(name)));
  }
  if (info) return {.body = wire::to_json(*info)};
  if (part != "/estimate" && part != "/spectrum") {
    return not_found("There is no such route. A stream has /estimate and /spectrum.");
  }
  if (!listing->latest.estimate) {
    return not_found(fmt::format("The stream {} has no estimate yet. Ask again later.", name));
  }
  std::optional<Report> report = listing->latest;
  if (const std::uint64_t sequence = target.count("sequence", 0); sequence != 0)
    report = broker_.fanout().recent(name, sequence);
  if (!report) return not_found("That estimate is not kept. Leave out sequence, for the latest.");
  return part == "/estimate" ? estimate(*report, target) : spectrum(*report, target);
}

HttpReply Routes::estimate(const Report& report, const Target& target) {
  const View usual;
  const View view{target.whole("toeplitz", usual.toeplitz),
                  target.whole("spectrum", usual.spectrum),
                  target.is_on("lags"),
                  target.is_on("levels"),
                  target.is_on("weights"),
                  target.is_on("scan_spectrum")};
  check_view(view);
  broker_.services().check_gives(view);
  HttpReply reply = reply_costing(rendering_cost(rendered_bytes(report, view), Encoding::kJson));
  reply.body = wire::to_json(render(report, view));
  reply.lease->resize(reply.body.size());
  return reply;
}

// A stretch of the whole band's spectrum, taken at the resolution that fills the bins asked for.
HttpReply Routes::spectrum(const Report& report, const Target& target) {
  const double low = target.number("low", -0.5);
  const double high = target.number("high", 0.5);
  const std::uint32_t bins = target.whole("bins", View().spectrum);
  if (low < -0.5 || high > 0.5 || low >= high || bins == 0 || bins > kMostZoomedBins) {
    refuse("Give low below high, both within -0.5 to 0.5, and 1 to {} bins.", kMostZoomedBins);
  }
  const double size = std::min<double>(std::round(bins / (high - low)), kMaxAperture);
  HttpReply reply = reply_costing(6 * sizeof(double) * static_cast<std::size_t>(size));
  const std::vector<double> whole =
      report.estimate->toeplitz.spectrum(static_cast<std::size_t>(size));
  const auto first = static_cast<std::size_t>(std::min(std::round((low + 0.5) * size), size - 1));
  const auto count = static_cast<std::size_t>(std::ceil((high - low) * size));
  const auto stretch =
      std::span(whole).subspan(first, std::min({count, std::size_t{bins}, whole.size() - first}));
  reply.body =
      fmt::format(R"({{"epoch":{},"sequence":{},"low":{},"step":{},"power":[{:.7g}]}})",
                  report.stamp.epoch, report.stamp.sequence,
                  static_cast<double>(first) / size - 0.5, 1 / size, fmt::join(stretch, ","));
  reply.lease->resize(reply.body.size());
  return reply;
}

HttpReply Routes::ruler(const Target& target, const MustStop& caller_left) {
  RulerRequest request{.aperture = target.whole("aperture", 0),
                       .sources = target.whole("sources", 0),
                       .sensors = target.whole("sensors", 0),
                       .circulant = target.is_on("circulant"),
                       .seed = target.whole("seed", 1),
                       .width = target.number("width", 0),
                       .rows = target.whole("rows", 0)};
  if (request.aperture == 0) refuse("Give an aperture above 0, such as aperture=100.");
  const bool sparse = request.sources != 0 || request.sensors != 0 || request.width != 0;
  const std::string name = target.text("kind").value_or(sparse ? "planned" : "complete");
  const auto kind = ruler_kind_named(name);
  if (!kind) refuse("There is no kind {}. Use planned, or see vernier ruler --help.", quote(name));
  request.kind = *kind;
  const auto design = [&](const MustStop& must_stop) -> HttpReply {
    const Ruler designed = design_ruler(request, must_stop);
    wire::RulerReport report{{designed}, name, {}};
    if (!must_stop()) report.profile = profile_of(designed, must_stop);
    if (must_stop()) refuse("The caller left before the ruler was done. Keep the connection open.");
    if (!designed.places().empty()) report.beam = beam_profile_of(designed, 0);
    report.warnings = doubts_of_design(request, designed, report.profile, report.beam);
    return {.body = wire::to_json(report)};
  };
  if (std::uint64_t{request.aperture} * std::max(request.rows, 1U) <= kLargestSmallDesign)
    return design(never_stop);
  if (!large_designs_.try_acquire()) {
    return refusal(
        429, {Error::Code::kLimit, "Other large rulers are being designed. Try again shortly."});
  }
  const std::shared_ptr<void> turn(nullptr, [this](void*) { large_designs_.release(); });
  return design(caller_left);
}

HttpReply Routes::reply_costing(std::size_t bytes) {
  HttpReply reply{.lease = std::make_shared<Lease>(broker_.buffers())};
  reply.lease->require(bytes, "That view of an estimate");
  return reply;
}

}  // namespace vernier::server
