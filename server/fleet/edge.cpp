#include "server/fleet/edge.h"

#include <spdlog/spdlog.h>

#include "server/broker/cadence.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

// A flush stops waiting for its estimate once the stream has made no progress for this long.
constexpr auto kFlushPatience = 15s;

// The clock skips ticks while this many windows await their estimates, as it does in a lone daemon.
constexpr std::uint64_t kMostClockWindows = 16;

void when(Scheduler& scheduler, std::function<bool()> ready, Task done) {
  if (ready()) return done();
  scheduler.run_at(Clock::now() + 2ms, [&scheduler, ready = std::move(ready),
                                        done = std::move(done)] { when(scheduler, ready, done); });
}

}  // namespace

class Edge::Forwarder : public Outlet {
 public:
  Forwarder(Edge& edge, StreamIdentity identity) : edge_(edge), identity_(std::move(identity)) {}

  Reporter::State state() const override { return {{}, {}, sequence_}; }

  void restore(Reporter::State state) override {
    position_ = position_of(state.sequence, false);
    sequence_ = state.sequence;
  }

  void schedule(Task task) override {
    edge_.services_.scheduler.run(Lane::kQuick, std::move(task));
  }

  bool lags() const override { return true; }

  void run(const Job& job, const std::optional<Calibration>& calibration, Done done) override {
    Scheduler& scheduler = edge_.services_.scheduler;
    if (!job.window && !job.end) {
      return when(scheduler, publication_test(0), [this, done] { done(flush_failure()); });
    }
    std::string failure;
    try {
      forward(job, calibration);
    } catch (const std::exception& error) {
      ++edge_.services_.counters.windows_dropped;
      spdlog::error("stream {}: a window was not sent: {}", identity_.name, error.what());
      failure = "A window was not sent to the fleet. See the daemon's log.";
    }
    const bool paced =
        cadence_of(identity_.settings) == Cadence::kClock && edge_.config_.has("gateway");
    const auto has_room = [&edge = edge_] { return edge.away_ || !edge.spool_.crowded(); };
    const std::function<bool()> may_go_on = paced ? publication_test(kMostClockWindows) : has_room;
    when(
        scheduler, [&edge = edge_, may_go_on] { return edge.hurried_ || may_go_on(); },
        [done, failure] { done(failure); });
  }

 private:
  void forward(const Job& job, const std::optional<Calibration>& calibration) {
    Dispatch dispatch{{identity_, 0, job.end, position_}, job.window};
    dispatch.identity.settings.estimator.calibration = calibration;
    if (dispatch.window) sequence_ = job.sequence;
    dispatch.position = position_of(sequence_, !dispatch.window);
    number_ = edge_.spool_.add(dispatch, wire::fleet_bytes(dispatch));
    position_ = dispatch.position;
    ended_ = job.end;
  }

  // JetStream must have the last window, and a gateway in this daemon must have published all
  // but the last `lag`.
  bool is_published(std::uint64_t lag) const {
    if (number_ == 0) return true;
    if (!edge_.config_.has("gateway")) return !edge_.spool_.holds(0, number_);
    const std::optional<Stamp> latest = latest_published();
    return !latest ||
           (latest->sequence + lag >= sequence_ && (lag != 0 || latest->ended || !ended_));
  }

  std::string flush_failure() const {
    if (edge_.spool_.has_hole(identity_)) {
      return "Some windows are lost, since NATS is away and the spool is full. Check NATS, or "
             "raise the daemon's --spool-mib.";
    }
    if (is_published(0)) return "";
    return "The latest estimates are not published yet, since NATS or the workers are away or "
           "behind. Their windows wait, as far as there is room.";
  }

  // Nothing once the epoch is over.
  std::optional<Stamp> latest_published() const {
    const auto listing = edge_.services_.fanout.find(identity_.name);
    if (!listing || listing->identity->epoch != identity_.epoch) return std::nullopt;
    return listing->latest.stamp;
  }

  // Whether that is so, or is no longer worth waiting for.
  std::function<bool()> publication_test(std::uint64_t lag) const {
    return
        [this, lag, seen = std::uint64_t{0}, deadline = Clock::now() + kFlushPatience]() mutable {
          const std::uint64_t sequence = latest_published().value_or(Stamp()).sequence;
          if (std::exchange(seen, sequence) != sequence) deadline = Clock::now() + kFlushPatience;
          return edge_.away_ || Clock::now() > deadline || is_published(lag);
        };
  }

  Edge& edge_;
  const StreamIdentity identity_;
  std::uint64_t sequence_ = 0;
  // Of the last message:
  std::uint64_t position_ = 0;
  std::uint64_t number_ = 0;
  bool ended_ = false;
};

Edge::Edge(const NatsConfig& config, Services& services, const Folder* folder)
    : config_(config), services_(services), spool_(config.spool_bytes, services.counters) {
  if (folder != nullptr) files_.emplace(*folder, spool_, services.counters);
  sender_.emplace(config, "edge", services.counters,
                  Role::Steps{[this](Bus&) { away_ = away_ && spool_.holds(0, UINT64_MAX); },
                              [this](Bus& bus, const std::stop_token&) { send(bus); },
                              [this](bool full) { away_ = !full; }});
}

std::unique_ptr<Outlet> Edge::outlet_for(const StreamIdentity& identity) {
  return std::make_unique<Forwarder>(*this, identity);
}

void Edge::save_spool() {
  if (files_) files_->save();
}

void Edge::send(Bus& bus) {
  if (mail_.empty()) {
    for (const Spool::Entry& entry : spool_.take(200ms)) {
      bus.wrap({Shelf::kWindows, entry.stream, entry.id, entry.body}, mail_);
    }
  }
  bus.store(mail_);
  spool_.sent();
  away_ = false;
}

}  // namespace vernier::server
