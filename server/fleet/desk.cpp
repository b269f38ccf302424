#include "server/fleet/desk.h"

#include <algorithm>

#include "stream/cost.h"
#include "stream/settings.h"

namespace vernier::server {
namespace {

// Of one stream. What waits here, no other worker can take.
constexpr std::size_t kMostWaiting = 4;

// Of all streams. Past the first, there is room only for one of which nothing is held.
constexpr std::size_t kCrowd = 128;
constexpr std::size_t kMostHeld = 512;

// Small windows are free, so that a huge one cannot shut them out.
constexpr std::size_t kFreeWindowBytes = 1U << 20U;

// More would take so long to fetch that the common queue stood still.
constexpr std::size_t kMostParts = 8;

constexpr std::chrono::milliseconds kBrief(2);

// A window is half a square matrix, and its estimator holds about a dozen whole ones.
std::size_t bytes_for(const Delivery& delivery) {
  return 26 * std::max(delivery.body.size(), delivery.parts * kLargestPart);
}

}  // namespace

bool Desk::has_room(std::size_t bytes, bool first_of_stream) const {
  return held_ < (first_of_stream ? kMostHeld : kCrowd + places_) &&
         (bytes < kFreeWindowBytes || held_bytes_ < most_bytes_);
}

bool Desk::is_crowded() const { return !has_room(kFreeWindowBytes, false); }

Desk::Advice Desk::advise(const Delivery& delivery) const {
  // Deferring would start a window's count of tries anew. And a backlog is named after its stream.
  if (delivery.attempts > 1 || delivery.stream != stream_name_from(delivery.stream)) {
    return Advice::kTake;
  }
  static const Line kNone;
  const auto found = lines_.find(delivery.stream);
  const Line& line = found != lines_.end() ? found->second : kNone;
  // Gateways publish in order, so a window gains nothing by passing those of its own stream.
  const bool behind = !line.brief && backlogs_.contains(delivery.stream);
  if (behind || delivery.parts > kMostParts) return Advice::kDefer;
  const bool first = line.waiting.empty() && line.under_way == 0;
  if (line.waiting.size() < kMostWaiting && has_room(bytes_for(delivery), first)) {
    return Advice::kTake;
  }
  return line.brief || held_ >= kMostHeld ? Advice::kWait : Advice::kDefer;
}

void Desk::add(std::shared_ptr<Assignment> assignment) {
  const StreamIdentity& identity = assignment->dispatch.identity;
  Line& line = lines_[assignment->delivery.stream];
  if (!line.share || identity.epoch > line.epoch) {
    line.share = std::make_shared<Share>(relative_cost(identity.settings));
    line.epoch = identity.epoch;
    line.brief = false;
  }
  assignment->share = line.share;
  line.window_bytes = bytes_for(assignment->delivery);
  ++held_;
  held_bytes_ += line.window_bytes;
  waiting_.insert(assignment->delivery.stream);
  const Place place(identity.epoch, assignment->dispatch.position);
  line.waiting.emplace(place, std::move(assignment));
}

std::shared_ptr<Assignment> Desk::next() {
  const auto stream = std::min_element(waiting_.begin(), waiting_.end(),
                                       [this](const std::string& a, const std::string& b) {
                                         return lines_.at(a).under_way < lines_.at(b).under_way;
                                       });
  if (stream == waiting_.end()) return nullptr;
  Line& line = lines_.at(*stream);
  if (line.under_way != 0 && under_way_ >= places_) return nullptr;
  auto assignment = std::move(line.waiting.extract(line.waiting.begin()).mapped());
  if (line.waiting.empty()) waiting_.erase(stream);
  ++line.under_way;
  ++under_way_;
  return assignment;
}

void Desk::finish(const Assignment& assignment, ProcessorTime spent) {
  Line& line = lines_.at(assignment.delivery.stream);
  if (assignment.dispatch.window) line.brief = spent < kBrief;
  line.used = Clock::now();
  --line.under_way;
  --under_way_;
  --held_;
  held_bytes_ -= bytes_for(assignment.delivery);
}

void Desk::note_backlog(const std::string& stream) {
  backlogs_[stream] = true;
  // Even if its last estimate was brief, the one under way is not.
  if (const auto line = lines_.find(stream);
      line != lines_.end() && line->second.waiting.size() >= kMostWaiting) {
    line->second.brief = false;
  }
}

// One waits ready, so that the stream loses no turn while the next is fetched.
bool Desk::wants_backlog(const std::string& stream) const {
  const auto found = lines_.find(stream);
  if (found == lines_.end()) return has_room(kFreeWindowBytes, true);
  const Line& line = found->second;
  return has_room(line.window_bytes, line.waiting.empty() && line.under_way == 0) &&
         std::none_of(line.waiting.begin(), line.waiting.end(),
                      [](const auto& entry) { return entry.second->from_backlog; });
}

std::optional<std::string> Desk::wanted_backlog() {
  auto backlog = backlogs_.upper_bound(last_wanted_);
  for (std::size_t left = backlogs_.size(); left != 0; --left, ++backlog) {
    if (backlog == backlogs_.end()) backlog = backlogs_.begin();
    if (!wants_backlog(backlog->first)) continue;
    backlog->second = false;
    return last_wanted_ = backlog->first;
  }
  return std::nullopt;
}

void Desk::note_no_backlog(const std::string& stream) {
  const auto backlog = backlogs_.find(stream);
  if (backlog != backlogs_.end() && !backlog->second) backlogs_.erase(backlog);
}

void Desk::forget_idle(Clock::time_point since) {
  std::erase_if(lines_, [&](const auto& named) {
    const Line& line = named.second;
    return line.waiting.empty() && line.under_way == 0 && line.used < since;
  });
}

}  // namespace vernier::server
