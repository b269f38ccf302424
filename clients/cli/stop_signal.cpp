#include "clients/cli/stop_signal.h"

#include <atomic>
#include <csignal>

namespace vernier::cli {
namespace {

std::atomic<bool> requested = false;

void request_stop(int signal) {
  requested = true;
  std::signal(signal, SIG_DFL);
}

}  // namespace

void catch_stop_signals() {
  std::signal(SIGINT, request_stop);
  std::signal(SIGTERM, request_stop);
}

bool stop_requested() { return requested; }

}  // namespace vernier::cli
