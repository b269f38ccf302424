#include "server/daemon.h"

#include <fmt/format.h>
#include <sched.h>
#include <spdlog/spdlog.h>
#include <systemd/sd-daemon.h>

#include "server/net/asio.h"

#include <boost/asio/signal_set.hpp>
#include <thread>

#include "accumulate/kernel_choice.h"
#include "fail.h"
#include "server/config/process.h"
#include "server/fair_pool.h"
#include "server/fleet/fleet.h"
#include "server/http/server.h"
#include "server/log.h"
#include "server/net/door.h"
#include "server/pool.h"
#include "server/state/checkpointer.h"
#include "text.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

// Returns the first address that other machines can reach, if any.
std::optional<std::string> check_exposure(const Config& config) {
  for (const std::string& address : {config.listen, config.http}) {
    if (address.empty() || address == "off" || resolve(address).address().is_loopback()) continue;
    if (config.insecure || !config.tokens.empty()) return address;
    refuse(
        "{} can be reached from other machines, and anyone there could read and restart streams. "
        "Listen on 127.0.0.1, give tokens in a --config file, or add --insecure.",
        quote(address));
  }
  return std::nullopt;
}

class Daemon : Scheduler {
 public:
  Daemon(const Config& config, const ConfigSource& source)
      : config_(config),
        source_(source),
        broker_(config.limits, *this, config.record_folder),
        routes_(broker_, config.web) {}

  // Unfinished coroutines go first, since their sessions still need the broker.
  ~Daemon() override {
    if (!stop_lanes()) abandon_work();
    if (checkpointer_) checkpointer_->finish();
    fleet_.reset();
    checkpointer_.reset();
    io_.shutdown();
  }

  void start() {
    const auto exposed = check_exposure(config_);
    broker_.access().replace(config_.tokens);
    door_.use_tls(load_tls(config_.tls));
    if (!config_.state_folder.empty()) folder_.emplace(config_.state_folder);
    if (!config_.nats.urls.empty())
      fleet_.emplace(config_.nats, broker_, folder_ ? &*folder_ : nullptr);
    if (folder_) {
      checkpointer_.emplace(*folder_, broker_, std::chrono::milliseconds(config_.checkpoint_ms),
                            [this] {
                              if (fleet_) fleet_->save_spool();
                            });
    }
    open_ports();
    if (fleet_) fleet_->start();
    if (!kernel_choice().warning.empty()) spdlog::warn("{}", kernel_choice().warning);
    if (exposed && config_.tls.certificate.empty() && !config_.tokens.empty()) {
      spdlog::warn("{} has no TLS, so tokens cross the network in the clear", *exposed);
    }
    if (door_.limit() < config_.limits.connections) {
      spdlog::warn("the limit of {} open files leaves room for only {} connections",
                   descriptor_cap(), door_.limit());
    }
  }

  /// Returns whether the stop left nothing undone.
  bool serve() {
    asio::co_spawn(strand_, obey_signals(), asio::detached);
    asio::co_spawn(strand_, keep_house(), asio::detached);
    sd_notify(0, "READY=1");
    std::vector<std::jthread> threads;
    for (unsigned i = 1; i < thread_count(); ++i) threads.emplace_back([this] { run_sockets(); });
    run_sockets();
    threads.clear();
    return stopped_cleanly_;
  }

 private:
  void run(Lane lane, Task task) override {
    if (lane == Lane::kAtHand && !at_hand_.exchange(true)) {
      return asio::post(io_.get_executor(), [this, task = std::move(task)] {
        task();
        at_hand_ = false;
      });
    }
    pool_for(lane).run(std::move(task));
  }

  void run_in_turn(const std::shared_ptr<Share>& share, TurnTask task) override {
    estimates_.run(share, std::move(task));
  }

  void sum_in_turn(const std::shared_ptr<Share>& share, Task task) override {
    sums_.run(share, [task = std::move(task)](Turn& /*turn*/) { task(); });
  }

  bool run_if_spare(const Task& task) override {
    if (--spare_processors_ < 0) {
      ++spare_processors_;
      return false;
    }
    helpers_.run([this, task, busy = sched_getcpu()] {
      keep_off_processor(busy);
      task();
      ++spare_processors_;
    });
    return true;
  }

  Pool& pool_for(Lane lane) {
    if (lane == Lane::kChore) return chores_;
    return lane == Lane::kDesign ? designs_ : quick_;
  }

  void run_at(Clock::time_point time, Task task) override {
    const auto timer = std::make_shared<asio::steady_timer>(io_.get_executor(), time);
    timer->async_wait([timer, task = std::move(task)](const ErrorCode&) { task(); });
  }

  void run_sockets() {
    while (!io_.stopped()) {
      try {
        io_.run();
      } catch (const std::exception& error) {
        spdlog::error("a connection failed: {}", error.what());
      }
    }
  }

  // The web side is first, since the daemon counts as ready once the other port is open.
  void open_ports() {
    const bool tls = !config_.tls.certificate.empty();
    std::optional<Tcp::endpoint> web;
    std::string trouble;
    try {
      if (config_.http != "off") {
        web = door_.open(resolve(config_.http.empty() ? kUsualHttp : config_.http), "--http",
                         [this](std::shared_ptr<Socket> socket, const auto& refusal) {
                           serve_http(std::move(socket), refusal, broker_, routes_, connections_);
                         });
      }
    } catch (const Error& error) {
      if (!config_.http.empty()) throw;
      trouble = error.what();
    }
    const std::string address = describe(
        door_.open(resolve(config_.listen), "--listen",
                   [this](std::shared_ptr<Socket> socket, const auto& refusal) {
                     connections_.serve(framed_channel(std::move(socket), broker_), refusal);
                   }));
    routes_.set_listen((tls ? "tls://" : "") + address);
    spdlog::info("vernierd {} listening on {}", VERNIER_VERSION, address);
    if (web) spdlog::info("dashboard at {}://{}/", tls ? "https" : "http", describe(*web));
    if (!trouble.empty()) spdlog::warn("there is no web side. {}", trouble);
  }

  asio::awaitable<void> obey_signals() {
    int signal = co_await signals_.async_wait(asio::use_awaitable);
    for (; signal == SIGHUP; signal = co_await signals_.async_wait(asio::use_awaitable)) reload();
    spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
    sd_notify(0, "STOPPING=1");
    // What was accepted is published and saved before anyone is told to go.
    door_.close();
    if (fleet_) fleet_->hurry();
    broker_.stop();
    for (const auto end = Clock::now() + 2s; !idle() && Clock::now() < end;) {
      co_await pause(5ms);
    }
    const std::string undone = save_what_is_left();
    stopped_cleanly_ = undone.empty();
    if (!stopped_cleanly_) spdlog::error("{}", undone);
    co_await pause(5ms);
    connections_.close_all(shutting_down(undone));
    for (const auto end = Clock::now() + 500ms; connections_.size() > 0 && Clock::now() < end;) {
      co_await pause(5ms);
    }
    io_.stop();
  }

  // Returns what is lost. Every client is told, so it names no stream.
  std::string save_what_is_left() {
    std::vector<std::string> undone;
    if (checkpointer_) {
      const Checkpointer::Failures& failures = checkpointer_->finish();
      for (const auto& [stream, cause] : failures) spdlog::error("stream {}: {}", stream, cause);
      if (!failures.empty()) {
        undone.push_back(
            fmt::format("The stop could not save {} of the streams, which go back to their last "
                        "checkpoints. Check the disk.",
                        failures.size()));
      }
    } else if (const std::size_t windows =
                   broker_.waiting_windows() + broker_.counters().spool_windows;
               windows != 0) {
      undone.push_back(fmt::format(
          "The stop loses {} windows that have no estimate yet. With --state they would be kept.",
          windows));
    }
    if (fleet_ && fleet_->has_unshared_removals()) {
      undone.emplace_back("The fleet was never told of a removal. Remove that stream again.");
    }
    return fmt::format("{}", fmt::join(undone, " "));
  }

  bool idle() { return broker_.idle() && (!fleet_ || fleet_->idle()); }

  void reload() {
    try {
      Config fresh = source_.load();
      if (fresh.tls.certificate.empty() != config_.tls.certificate.empty()) {
        refuse("TLS cannot be turned on or off while the daemon runs. Restart it.");
      }
      if (fresh.tokens.empty() && broker_.access().guarded()) {
        refuse("With no tokens left, everyone would be let in. If that is meant, restart.");
      }
      door_.use_tls(load_tls(fresh.tls));
      const std::size_t tokens = fresh.tokens.size();
      broker_.access().replace(std::move(fresh.tokens));
      connections_.review_access();
      configure_log(fresh.log_level, fresh.log_json);
      spdlog::info("reloaded {} token{}{}; other settings need a restart", tokens,
                   tokens == 1 ? "" : "s",
                   fresh.tls.certificate.empty() ? "" : " and the certificate");
    } catch (const std::exception& error) {
      ++broker_.counters().reload_failures;
      spdlog::error("not reloaded, so the old configuration stays: {}", error.what());
    }
  }

  asio::awaitable<void> keep_house() {
    const std::chrono::seconds longest(config_.limits.idle_stream_s);
    while (true) {
      co_await pause(1s);
      sd_notify(0, "WATCHDOG=1");
      if (longest > 0s) broker_.expire(Clock::now() - longest);
    }
  }

  asio::awaitable<void> pause(Clock::duration duration) {
    asio::steady_timer timer(strand_, duration);
    co_await timer.async_wait(asio::use_awaitable);
  }

  bool stop_lanes() {
    const auto deadline = Clock::now() + 1s;
    const std::array ended = {sums_.stop(deadline),      quick_.stop(deadline),
                              estimates_.stop(deadline), chores_.stop(deadline),
                              designs_.stop(deadline),   helpers_.stop(deadline)};
    return std::count(ended.begin(), ended.end(), false) == 0;
  }

  // A step that takes seconds is not waited for: its window is saved, or was counted as lost.
  [[noreturn]] void abandon_work() {
    spdlog::warn("stopped, with work unfinished");
    close_log();
    std::_Exit(stopped_cleanly_ ? 0 : 1);
  }

  struct Context : asio::io_context {
    using asio::io_context::shutdown;
  };

  const Config& config_;
  const ConfigSource& source_;
  Context io_;
  asio::strand<asio::io_context::executor_type> strand_ = asio::make_strand(io_.get_executor());
  asio::signal_set signals_{strand_, SIGINT, SIGTERM, SIGHUP};
  Broker broker_;
  Routes routes_;
  Connections connections_{broker_};
  Door door_{io_, strand_, broker_};
  std::optional<Folder> folder_;
  std::optional<Fleet> fleet_;
  std::optional<Checkpointer> checkpointer_;
  std::atomic<bool> at_hand_ = false;  // a socket thread has an estimate
  bool stopped_cleanly_ = false;
  Pool quick_{thread_count(), 0};
  FairPool estimates_{thread_count()};
  FairPool sums_{thread_count()};
  std::atomic<int> spare_processors_ = static_cast<int>(processor_count() / 2);
  Pool helpers_{processor_count() / 2, 0};
  Pool chores_{2, 0};
  Pool designs_{Routes::kMostLargeDesigns + 2, kSlowNiceness};
};

}  // namespace

void check_daemon(const Config& config) {
  check_exposure(config);
  load_tls(config.tls);
  if (!config.nats.urls.empty()) Bus::check(config.nats);
}

bool run_daemon(const Config& config, const ConfigSource& source) {
  bool clean = false;
  {
    Daemon daemon(config, source);
    daemon.start();
    clean = daemon.serve();
  }
  spdlog::info("stopped");
  return clean;
}

}  // namespace vernier::server
