#include "server/fleet/nats.h"

#include <algorithm>
#include <array>
#include <fstream>

#include "fail.h"
#include "text.h"

namespace vernier::server::nats {
namespace {

using namespace std::chrono_literals;

struct ShelfPlan {
  Shelf shelf;
  const char* word;
  std::chrono::nanoseconds age;  // 0: for ever
  std::size_t most_bytes = SIZE_MAX;
};

constexpr std::array kShelves = {ShelfPlan{Shelf::kWindows, "windows", 7 * 24h},
                                 ShelfPlan{Shelf::kResults, "results", 1h},
                                 ShelfPlan{Shelf::kEstimates, "estimates", 1h},
                                 ShelfPlan{Shelf::kProgress, "progress", 24h},
                                 ShelfPlan{Shelf::kFailed, "failed", 7 * 24h},
                                 ShelfPlan{Shelf::kRemoved, "removed", 0h, 8U << 20U}};

const char* word_for(Shelf shelf) { return kShelves.at(static_cast<std::size_t>(shelf)).word; }

// The library's own text begins with a place in its source.
std::string cause_of(natsStatus status) {
  natsStatus last = NATS_OK;
  const char* detail = nats_GetLastError(&last);
  const std::string_view text = detail != nullptr && last == status ? detail : "";
  const std::size_t start = text.find("): ");
  return printable(start != text.npos ? text.substr(start + 3) : natsStatus_GetText(status));
}

void must_read(natsStatus status, const char* key, const std::string& file) {
  if (status == NATS_OK && std::ifstream(file).good()) return;
  refuse("nats.{}: {} cannot be used. Check that it exists, and its format.", key, quote(file));
}

void secure(natsOptions* options, const NatsConfig& config) {
  if (!config.user.empty()) {
    must(natsOptions_SetUserInfo(options, config.user.c_str(), config.password.c_str()), "log in");
  }
  if (!config.token.empty()) must(natsOptions_SetToken(options, config.token.c_str()), "log in");
  if (const std::string& file = config.credentials; !file.empty()) {
    must_read(natsOptions_SetUserCredentialsFromFiles(options, file.c_str(), nullptr),
              "credentials", file);
  }
  const auto is_tls = [](const std::string& url) { return url.starts_with("tls://"); };
  if (config.ca.empty() && config.certificate.empty() &&
      std::none_of(config.urls.begin(), config.urls.end(), is_tls)) {
    return;
  }
  must(natsOptions_SetSecure(options, true), "use TLS");
  if (!config.ca.empty()) {
    must_read(natsOptions_LoadCATrustedCertificates(options, config.ca.c_str()), "ca", config.ca);
  }
  if (const std::string& file = config.certificate; !file.empty()) {
    must_read(natsOptions_LoadCertificatesChain(options, file.c_str(), config.key.c_str()),
              "certificate", file);
  }
}

void make_shelf(jsCtx* jetstream, const NatsConfig& config, const ShelfPlan& plan) {
  const std::string name = name_of(config, plan.shelf);
  const std::string subjects = subject_of(config, plan.shelf) + ".>";
  const char* subject_list = subjects.c_str();
  jsStreamConfig stream;
  jsStreamConfig_Init(&stream);
  stream.Name = name.c_str();
  stream.Subjects = &subject_list;
  stream.SubjectsLen = 1;
  stream.MaxAge = plan.age.count();
  stream.MaxBytes = static_cast<std::int64_t>(std::min(config.store_bytes, plan.most_bytes));
  if (plan.shelf == Shelf::kWindows) {
    stream.Retention = js_WorkQueuePolicy;
    stream.Discard = js_DiscardNew;
  }
  if (plan.shelf == Shelf::kProgress) stream.MaxMsgsPerSubject = 1;
  stream.Replicas = config.replicas != 0 ? static_cast<std::int64_t>(config.replicas) : 3;
  jsErrCode code{};
  natsStatus status = js_AddStream(nullptr, jetstream, &stream, nullptr, &code);
  if (status != NATS_OK && code == JSStreamReplicasNotSupportedErr && config.replicas == 0) {
    stream.Replicas = 1;
    status = js_AddStream(nullptr, jetstream, &stream, nullptr, &code);
  }
  if (code != JSStreamNameExistErr) must(status, "make the stream " + name);
}

}  // namespace

void must(natsStatus status, std::string_view action) {
  if (status != NATS_OK) throw BusFailure(fmt::format("cannot {}: {}", action, cause_of(status)));
}

Owned<natsOptions> options_for(const NatsConfig& config, const std::string& role) {
  Owned<natsOptions> owned;
  must(natsOptions_Create(Out(owned)), "start");
  natsOptions* options = owned.get();
  std::vector<const char*> urls;
  urls.reserve(config.urls.size());
  for (const std::string& url : config.urls) urls.push_back(url.c_str());
  must(natsOptions_SetServers(options, urls.data(), static_cast<int>(urls.size())), "start");
  natsOptions_SetName(options, ("vernierd " + role).c_str());
  natsOptions_SetAllowReconnect(options, false);
  natsOptions_SetFailRequestsOnDisconnect(options, true);
  natsOptions_SetSendAsap(options, true);
  natsOptions_SetTimeout(options, kAnswerMs);
  natsOptions_SetWriteDeadline(options, 2 * kAnswerMs);
  natsOptions_SetPingInterval(options, 2 * kAnswerMs);
  // It would write to standard error. Every failure that matters also fails some call.
  natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr);
  secure(options, config);
  return owned;
}

std::string name_of(const NatsConfig& config, Shelf shelf) {
  return fmt::format("{}_{}", config.prefix, word_for(shelf));
}

std::string subject_of(const NatsConfig& config, Shelf shelf) {
  return fmt::format("{}.{}", config.prefix, word_for(shelf));
}

void make_shelves(jsCtx* jetstream, const NatsConfig& config) {
  for (const ShelfPlan& plan : kShelves) {
    const std::string name = name_of(config, plan.shelf);
    Owned<jsStreamInfo> info;
    const natsStatus status =
        js_GetStreamInfo(Out(info), jetstream, name.c_str(), nullptr, nullptr);
    if (status == NATS_NOT_FOUND) {
      make_shelf(jetstream, config, plan);
    } else {
      must(status, "reach JetStream, which nats-server needs -js for");
    }
  }
}

}  // namespace vernier::server::nats
