// What bus.cpp and its helpers need of nats.c.
#pragma once

#include <nats/nats.h>

#include <memory>
#include <string>
#include <string_view>

#include "server/fleet/bus.h"

namespace vernier::server::nats {

struct Destroy {
  void operator()(natsOptions* options) const { natsOptions_Destroy(options); }
  void operator()(natsConnection* connection) const { natsConnection_Destroy(connection); }
  void operator()(natsSubscription* subscription) const { natsSubscription_Destroy(subscription); }
  void operator()(natsMsg* message) const { natsMsg_Destroy(message); }
  void operator()(jsCtx* context) const { jsCtx_Destroy(context); }
  void operator()(jsStreamInfo* info) const { jsStreamInfo_Destroy(info); }
  void operator()(jsConsumerInfo* info) const { jsConsumerInfo_Destroy(info); }
  void operator()(jsMsgMetaData* data) const { jsMsgMetaData_Destroy(data); }
};

template <class Object>
using Owned = std::unique_ptr<Object, Destroy>;

/// Lets a C function fill in an owner, by the end of the expression.
template <class Object>
class Out {
 public:
  explicit Out(Owned<Object>& owner) : owner_(owner) {}
  Out(const Out&) = delete;
  Out& operator=(const Out&) = delete;
  ~Out() { owner_.reset(made_); }

  operator Object**() { return &made_; }

 private:
  Owned<Object>& owner_;
  Object* made_ = nullptr;
};

inline constexpr std::int64_t kAnswerMs = 4000;

/// Throws BusFailure unless the status is good. `action` reads on from "cannot".
void must(natsStatus status, std::string_view action);

/// Throws Error if a file cannot be used.
Owned<natsOptions> options_for(const NatsConfig& config, const std::string& role);

/// The name of a shelf in JetStream, and what its subjects begin with, up to the dot.
std::string name_of(const NatsConfig& config, Shelf shelf);
std::string subject_of(const NatsConfig& config, Shelf shelf);

/// Those that exist are left as the operator has set them.
void make_shelves(jsCtx* jetstream, const NatsConfig& config);

}  // namespace vernier::server::nats
