// A broker's clients with no socket, and its work with no thread.
#pragma once

#include <google/protobuf/text_format.h>
#include <gtest/gtest.h>
#include <spdlog/spdlog.h>
#include <vernier.pb.h>

#include <deque>

#include "server/broker/session.h"

namespace vernier::server {

// Runs nothing until the test says so.
struct ManualScheduler : Scheduler {
  ManualScheduler() { spdlog::set_level(spdlog::level::off); }

  void run(Lane lane, Task task) override {
    lanes.push_back(lane);
    work.push_back(std::move(task));
  }
  void run_at(Clock::time_point /*time*/, Task task) override { timers.push_back(std::move(task)); }

  void finish_work() {
    for (; !work.empty(); work.pop_front()) work.front()();
  }
  void fire_timers() {
    for (const Task& task : std::exchange(timers, {})) task();
  }

  std::vector<Lane> lanes;
  std::deque<Task> work;
  std::vector<Task> timers;
};

class Client {
 public:
  explicit Client(Broker& broker, bool greet = true)
      : outbox_(broker.make_outbox(Encoding::kProtobuf, [] {})), session(broker, outbox_, "test") {
    if (greet) ask("hello { version: 1 }");
  }

  // Takes a Request in protobuf's text format, and returns whether it is done with.
  bool send(const std::string& text) {
    v1::Request request;
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &request));
    return send_bytes(request.SerializeAsString());
  }

  bool send_bytes(std::string bytes) {
    request_ = std::move(bytes);
    session.handle(wire::bytes_of(request_));
    return session.proceed();
  }

  v1::Response ask(const std::string& text) {
    send(text);
    return responses().at(0);
  }

  v1::Opened open(const std::string& more = "", const std::string& name = "a") {
    return ask("open { stream: '" + name + "' array { marks: [0, 1] } format: CI8 " + more + "}")
        .opened();
  }

  bool push(std::size_t snapshots, const std::string& more = "") {
    return send("batch { samples: '" + std::string(4 * snapshots, 'x') + "' " + more + "}");
  }

  std::vector<v1::Response> responses() {
    std::vector<v1::Response> all;
    for (auto taken = outbox_->take(); !taken.items.empty(); taken = outbox_->take()) {
      for (const Frame& frame : taken.frames()) {
        wire::Bytes bytes = wire::bytes_of(*frame);
        wire::take_varint(bytes);
        EXPECT_TRUE(all.emplace_back().ParseFromArray(bytes.data(), bytes.size()));
      }
    }
    return all;
  }

  std::vector<std::uint64_t> sequences() {
    std::vector<std::uint64_t> all;
    for (const auto& response : responses()) {
      if (response.has_estimate()) all.push_back(response.estimate().sequence());
    }
    return all;
  }

 private:
  std::shared_ptr<Outbox> outbox_;
  std::string request_;

 public:
  Session session;
};

using Sequences = std::vector<std::uint64_t>;

}  // namespace vernier::server
