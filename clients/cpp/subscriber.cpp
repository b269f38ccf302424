#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <map>
#include <tuple>

#include "clients/cpp/link.h"
#include "fail.h"
#include "proto/capabilities.h"
#include "proto/convert.h"
#include "stream/settings.h"
#include "text.h"
#include "vernier/client.h"

namespace vernier {

using client::Link;

// A gateway that starts afresh goes through earlier epochs again, so each has its place. Their
// order says nothing, since a daemon whose clock was set back begins a lower one.
constexpr std::size_t kMostEpochs = 256;

class Subscriber::State {
 public:
  State(ClientOptions client, const std::string& stream, const View& view,
        std::uint64_t from_sequence)
      : client_(std::move(client)), from_sequence_(from_sequence) {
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
        from_sequence_ = std::max<std::uint64_t>(from_sequence_, 1);
        request_.mutable_subscribe()->set_from_sequence(trails_.empty() ? from_sequence_ : 1);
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
    if (request_.subscribe().weights() &&
        std::ranges::count(link_->capabilities(), wire::kGivesWeights) == 0) {
      refuse(
          "The daemon at {} gives no weights, since it is too old or part of a fleet. Use a "
          "current one that makes its own estimates.",
          client_.server);
    }
    link_->ask(request_, v1::Response::kSubscribed);
  }

  bool is_new(const v1::Estimate& estimate) {
    std::deque<Place>& trail = trails_[estimate.stream()];
    const auto reached = std::ranges::find(trail, estimate.epoch(), &Place::epoch);
    std::uint64_t due = trail.empty() ? from_sequence_ : 1;
    if (reached != trail.end()) {
      if (std::tuple(estimate.sequence(), estimate.ended()) <=
          std::tuple(reached->sequence, reached->ended))
        return false;
      due = reached->sequence + 1;
      trail.erase(reached);
    }
    if (due != 0 && due < estimate.sequence()) {
      client::notify(client_, fmt::format("The estimates of {} from {} to {} are gone. The daemon "
                                          "keeps only recent ones, and a crash skips numbers.",
                                          printable(estimate.stream()), grouped(due),
                                          grouped(estimate.sequence() - 1)));
    }
    trail.push_front({estimate.epoch(), estimate.sequence(), estimate.ended()});
    if (trail.size() > kMostEpochs) trail.pop_back();
    return true;
  }

  ClientOptions client_;
  std::uint64_t from_sequence_;
  v1::Request request_;
  std::unique_ptr<Link> link_;
  std::map<std::string, std::deque<Place>> trails_;  // the latest epoch first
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
