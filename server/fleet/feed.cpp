#include "server/fleet/feed.h"

#include <fmt/core.h>

#include "stream/report_stage.h"
#include "text.h"

namespace vernier::server {
namespace {

// The last windows of an epoch may still be with other workers when the next begins.
constexpr std::chrono::seconds kEpochGrace(1);

}  // namespace

Feed::Feed(Progress progress) {
  begin(progress.identity);
  reached_.second = progress.position;
  ended_ = progress.ended;
  reporter_->restore(std::move(progress.reporter));
}

void Feed::begin(const StreamIdentity& identity) {
  identity_ = std::make_shared<const StreamIdentity>(identity);
  reporter_.emplace(identity.name, identity.epoch, identity.settings);
  left_ = std::exchange(reached_, {identity.epoch, 0});
  untold_ = 0;
}

void Feed::add(Result result, std::int64_t stored_ns, Clock::time_point now) {
  const Place place(result.identity.epoch, result.position);
  if (place.first == left_.first && place > left_) {
    late_ += place.second / 2 - std::exchange(left_, place).second / 2;
  }
  if (place <= reached_) return;
  const std::size_t bytes =
      sizeof(Held) + (result.report.estimate ? memory_bytes(result.report) : 0);
  if (held_.try_emplace(place, Held{std::move(result), {now, stored_ns}, bytes}).second) {
    held_bytes_ += bytes;
  }
}

bool Feed::is_ready(const Held& held, Clock::time_point now) const {
  const Result& result = held.result;
  if (held.forced) return true;
  if (identity_ && result.identity.epoch == identity_->epoch)
    return result.after <= reached_.second;
  return result.after == 0 && (ended_ || now - held.wait.since >= kEpochGrace);
}

std::optional<Report> Feed::next(Clock::time_point now) {
  while (!held_.empty() && is_ready(held_.begin()->second, now)) {
    const auto entry = held_.extract(held_.begin());
    held_bytes_ -= entry.mapped().bytes;
    if (auto report = take(entry.mapped().result)) return report;
  }
  return std::nullopt;
}

std::optional<Report> Feed::take(const Result& result) {
  // What came before a gateway joined the stream was not lost.
  const bool joins = !identity_ || result.identity.epoch != identity_->epoch;
  if (joins) begin(result.identity);
  if (!joins && result.after > reached_.second) lose(result.after / 2 - reached_.second / 2);
  lose(result.dropped);
  reached_.second = result.position;
  ended_ = result.ended;

  const bool repeat = result.position % 2 == 1;
  if (!result.report.estimate) {
    if (!repeat) lose(1);
    if (!result.ended || !reporter_->state().last.estimate) return std::nullopt;
    return reporter_->end(std::nullopt);
  }
  Stamp stamp = result.report.stamp;
  stamp.sequence = result.position / 2;
  stamp.ended = result.ended;
  Findings findings = *result.report.estimate;
  if (untold_ != 0) {
    findings.warnings.push_back(
        {"windows-lost",
         fmt::format("{} windows before this one have no estimate. Check the logs of "
                     "the edge and of the workers.",
                     grouped(std::exchange(untold_, 0)))});
  }
  return reporter_->adopt(std::move(stamp), result.end, std::move(findings));
}

void Feed::lose(std::uint64_t windows) {
  untold_ += windows;
  uncounted_ += windows;
}

std::optional<Feed::Wait> Feed::waiting() const {
  return held_.empty() ? std::nullopt : std::optional(held_.begin()->second.wait);
}

void Feed::give_up() {
  if (!held_.empty()) held_.begin()->second.forced = true;
}

Progress Feed::progress() const {
  return {{*identity_, reached_.second, ended_}, reporter_->state()};
}

bool Feed::has_moving_sources() const { return vernier::has_moving_sources(*reporter_); }

}  // namespace vernier::server
