#include "server/fleet/edge.h"

#include <spdlog/spdlog.h>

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

  void restore(Reporter::State state, std::uint64_t lost) override {
    position_ = position_of(state.sequence, false);
    sequence_ = state.sequence + lost;
  }

  Lane lane() const override { return Lane::kQuick; }
  bool lags() const override { return true; }

  void run(const Job& job, const std::optional<Calibration>& calibration, Task done) override {
    Scheduler& scheduler = edge_.services_.scheduler;
    if (!job.window && !job.end) return when(scheduler, publication_test(0), std::move(done));
    try {
      forward(job, calibration);
    } catch (const std::exception& error) {
      ++edge_.services_.counters.windows_dropped;
      spdlog::error("stream {}: a window was not sent: {}", identity_.name, error.what());
    }
    const bool paced = identity_.settings.window.hop == 0 && edge_.config_.has("gateway");
    const auto has_room = [&edge = edge_] { return edge.away_ || !edge.spool_.crowded(); };
    when(scheduler, paced ? publication_test(kMostClockWindows) : has_room, std::move(done));
  }

 private:
  void forward(const Job& job, const std::optional<Calibration>& calibration) {
    Dispatch dispatch{{identity_, 0, job.end, position_}, job.window};
    dispatch.identity.settings.estimator.calibration = calibration;
    if (!dispatch.window && position_ == 0) dispatch.window = empty_window(identity_.settings);
    if (dispatch.window) ++sequence_;
    dispatch.position = position_of(sequence_, !dispatch.window);
    number_ = edge_.spool_.add(dispatch, wire::fleet_bytes(dispatch));
    position_ = dispatch.position;
    ended_ = job.end;
  }

  // JetStream must have the last window, and a gateway in this daemon must have published all
  // but the last `lag`.
  std::function<bool()> publication_test(std::uint64_t lag) const {
    return
        [this, lag, seen = std::uint64_t{0}, deadline = Clock::now() + kFlushPatience]() mutable {
          if (edge_.away_ || number_ == 0 || Clock::now() > deadline) return true;
          if (!edge_.config_.has("gateway")) return !edge_.spool_.holds(0, number_);
          const auto listing = edge_.services_.fanout.find(identity_.name);
          if (!listing || listing->identity->epoch != identity_.epoch) return true;
          const Stamp& latest = listing->latest.stamp;
          if (std::exchange(seen, latest.sequence) != latest.sequence) {
            deadline = Clock::now() + kFlushPatience;
          }
          return latest.sequence + lag >= sequence_ && (lag != 0 || latest.ended || !ended_);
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

Edge::~Edge() {
  sender_.reset();
  if (const std::uint64_t left = services_.counters.spool_windows; left != 0 && !files_) {
    spdlog::error("{} windows were never sent to NATS. With --state they would be kept.", left);
  }
}

std::unique_ptr<Outlet> Edge::outlet_for(const StreamIdentity& identity) {
  return std::make_unique<Forwarder>(*this, identity);
}

void Edge::save_spool() {
  if (files_) files_->save();
}

void Edge::send(Bus& bus) {
  std::vector<Letter> letters;
  for (Spool::Entry& entry : spool_.take(200ms)) {
    letters.push_back(
        {Shelf::kWindows, std::move(entry.stream), std::move(entry.id), std::move(entry.body)});
  }
  bus.store(letters);
  spool_.sent();
  away_ = false;
}

}  // namespace vernier::server
