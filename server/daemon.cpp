#include "server/daemon.h"

#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include "server/asio.h"

#include <boost/asio/signal_set.hpp>
#include <boost/asio/thread_pool.hpp>
#include <thread>

#include "fail.h"
#include "proto/address.h"
#include "server/connection.h"
#include "text.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

// At least two, so that one long task does not hold up all others.
unsigned thread_count() { return std::max(2U, std::thread::hardware_concurrency()); }

void allow_all_descriptors() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

class Daemon : Scheduler {
 public:
  explicit Daemon(const Config& config) : broker_(config.limits, *this, config.record_folder) {
    listen(config);
  }

  // Unfinished coroutines go first, since their sessions still need the broker.
  ~Daemon() override { io_.shutdown(); }

  void serve() {
    asio::co_spawn(strand_, accept_connections(), asio::detached);
    asio::co_spawn(strand_, stop_on_signal(), asio::detached);
    std::vector<std::jthread> threads;
    for (unsigned i = 1; i < thread_count(); ++i) threads.emplace_back([this] { io_.run(); });
    io_.run();
    threads.clear();
    pool_.stop();
    pool_.join();
    spdlog::info("stopped");
  }

 private:
  void run(Task task) override { asio::post(pool_, std::move(task)); }

  void run_at(Clock::time_point time, Task task) override {
    const auto timer = std::make_shared<asio::steady_timer>(io_.get_executor(), time);
    timer->async_wait([timer, task = std::move(task)](const ErrorCode&) { task(); });
  }

  void listen(const Config& config) {
    const wire::Address address = wire::parse_address(config.listen);
    try {
      const Tcp::endpoint endpoint =
          *Tcp::resolver(strand_).resolve(address.host, std::to_string(address.port), {}).begin();
      if (!endpoint.address().is_loopback() && !config.insecure) {
        refuse(
            "{} can be reached from other machines, and anyone there could read and restart "
            "streams. Listen on 127.0.0.1, or add --insecure.",
            quote(config.listen));
      }
      acceptor_ = Tcp::acceptor(strand_, endpoint);
    } catch (const boost::system::system_error& error) {
      fail(Error::Code::kIo, "Cannot listen on {}: {}. Choose another address with --listen.",
           quote(config.listen), error.code().message());
    }
    spdlog::info("vernierd {} listening on {}", VERNIER_VERSION,
                 describe(acceptor_.local_endpoint()));
  }

  asio::awaitable<void> accept_connections() {
    while (true) {
      ErrorCode error;
      Tcp::socket socket(asio::make_strand(io_.get_executor()));
      co_await acceptor_.async_accept(socket, into(error));
      if (!acceptor_.is_open()) co_return;
      if (error) {
        spdlog::warn("cannot accept a connection: {}", error.message());
        co_await pause(100ms);
        continue;
      }
      std::optional<Error> refusal;
      if (const std::size_t limit = broker_.limits().connections; count_connections() >= limit) {
        refusal.emplace(Error::Code::kLimit,
                        fmt::format("The daemon has its limit of {} connections. Close some, "
                                    "or raise --max-connections.",
                                    limit));
      }
      const auto outbox = Connection::serve(std::move(socket), broker_, refusal);
      if (!refusal) outboxes_.push_back(outbox);
    }
  }

  // What was accepted is published before anyone is told to go.
  asio::awaitable<void> stop_on_signal() {
    const int signal = co_await signals_.async_wait(asio::use_awaitable);
    spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
    acceptor_.close();
    broker_.stop();
    for (const auto end = Clock::now() + 2s; !broker_.idle() && Clock::now() < end;) {
      co_await pause(5ms);
    }
    for (const auto& entry : outboxes_) {
      if (const auto outbox = entry.lock()) outbox->close_with(shutting_down());
    }
    for (const auto end = Clock::now() + 500ms; count_connections() > 0 && Clock::now() < end;) {
      co_await pause(5ms);
    }
    io_.stop();
  }

  asio::awaitable<void> pause(Clock::duration duration) {
    asio::steady_timer timer(strand_, duration);
    co_await timer.async_wait(asio::use_awaitable);
  }

  std::size_t count_connections() {
    std::erase_if(outboxes_, [](const auto& outbox) { return outbox.expired(); });
    return outboxes_.size();
  }

  struct Context : asio::io_context {
    using asio::io_context::shutdown;
  };

  Context io_;
  asio::strand<asio::io_context::executor_type> strand_ = asio::make_strand(io_.get_executor());
  Broker broker_;
  asio::thread_pool pool_{thread_count()};
  asio::signal_set signals_{strand_, SIGINT, SIGTERM};
  Tcp::acceptor acceptor_{strand_};
  std::vector<std::weak_ptr<Outbox>> outboxes_;
};

}  // namespace

void run_daemon(const Config& config) {
  allow_all_descriptors();
  Daemon(config).serve();
}

}  // namespace vernier::server
