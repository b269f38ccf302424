#include <map>
#include <tuple>

#include "clients/cpp/link.h"
#include "proto/convert.h"
#include "stream/settings.h"
#include "vernier/client.h"

namespace vernier {

using client::Link;

class Subscriber::State {
 public:
  State(ClientOptions client, const std::string& stream, const View& view,
        std::uint64_t from_sequence)
      : client_(std::move(client)) {
    if (!stream.empty()) check_stream_name(stream);
    v1::Subscribe& subscribe = *request_.mutable_subscribe();
    wire::encode(view, subscribe);
    subscribe.set_stream(stream);
    subscribe.set_from_sequence(from_sequence);
    connect();
  }

  std::optional<Update> next(Link::Clock::time_point deadline) {
    while (true) {
      try {
        const auto response = link_->receive(deadline);
        if (!response) return std::nullopt;
        if (response->has_estimate() && is_new(response->estimate())) {
          return wire::decode(response->estimate());
        }
      } catch (const Error& error) {
        // The whole history is asked for, since the streams may have been restarted meanwhile.
        if (!reached_.empty()) request_.mutable_subscribe()->set_from_sequence(1);
        client::reconnect(client_, error, [this] { connect(); });
      }
    }
  }

 private:
  struct Place {
    std::uint64_t epoch = 0;
    std::uint64_t sequence = 0;
    bool ended = false;
  };

  void connect() {
    link_ = std::make_unique<Link>(client_);
    link_->ask(request_, v1::Response::kSubscribed);
  }

  bool is_new(const v1::Estimate& estimate) {
    Place& reached = reached_[estimate.stream()];
    if (estimate.epoch() == reached.epoch && std::tuple(estimate.sequence(), estimate.ended()) <=
                                                 std::tuple(reached.sequence, reached.ended)) {
      return false;
    }
    reached = {estimate.epoch(), estimate.sequence(), estimate.ended()};
    return true;
  }

  ClientOptions client_;
  v1::Request request_;
  std::unique_ptr<Link> link_;
  std::map<std::string, Place> reached_;
};

Subscriber::Subscriber(const ClientOptions& client, const std::string& stream, const View& view,
                       std::uint64_t from_sequence)
    : state_(std::make_unique<State>(client, stream, view, from_sequence)) {}
Subscriber::Subscriber(Subscriber&& other) noexcept = default;
Subscriber& Subscriber::operator=(Subscriber&& other) noexcept = default;
Subscriber::~Subscriber() = default;

Update Subscriber::next() { return *state_->next(Link::Clock::time_point::max()); }

std::optional<Update> Subscriber::next(std::chrono::milliseconds timeout) {
  constexpr std::chrono::milliseconds kLongest = std::chrono::years(100);
  return state_->next(Link::Clock::now() + std::min(timeout, kLongest));
}

}  // namespace vernier
