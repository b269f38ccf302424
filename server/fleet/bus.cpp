#include "server/fleet/bus.h"

#include <charconv>
#include <set>
#include <span>
#include <utility>

#include "fail.h"
#include "server/fleet/nats.h"
#include "server/fleet/verdict.h"
#include "utc.h"

namespace vernier::server {
namespace {

using nats::must;
using nats::Out;
using nats::Owned;

constexpr const char* kIdHeader = "Nats-Msg-Id";
constexpr const char* kPartsHeader = "Vernier-Parts";
constexpr const char* kLetterHeader = "Vernier-Id";
constexpr const char* kWorkers = "workers";
constexpr std::int64_t kFetchMs = 500;
constexpr std::size_t kHeaderBytes = 600;
constexpr std::size_t kLargestBody = 1U << 30U;

constexpr std::size_t kMostUnansweredBytes = 1U << 20U;

// A backlog's consumer goes once it has been unused for this long.
constexpr std::chrono::nanoseconds kBacklogLife = std::chrono::hours(1);

std::string header_of(natsMsg* message, const char* key) {
  const char* value = nullptr;
  return natsMsgHeader_Get(message, key, &value) == NATS_OK ? value : "";
}

std::string_view body_of(natsMsg* message) {
  return {natsMsg_GetData(message), static_cast<std::size_t>(natsMsg_GetDataLength(message))};
}

jsConsumerConfig workers_consumer(const char* name) {
  jsConsumerConfig consumer;
  jsConsumerConfig_Init(&consumer);
  consumer.Durable = name;
  consumer.AckPolicy = js_AckExplicit;
  consumer.AckWait = std::chrono::nanoseconds(kAckWait).count();
  consumer.MaxAckPending = consumer.MaxWaiting = 16384;
  return consumer;
}

std::size_t number_in(std::string_view text) {
  std::size_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

// How many from the start may be sent before any is answered. A head waits for its parts.
std::size_t round_of(const Mail& mail) {
  std::size_t count = 0;
  for (std::size_t bytes = 0; count < mail.size() && bytes < kMostUnansweredBytes; ++count) {
    if (count != 0 && mail[count].parts != 0) break;
    bytes += kHeaderBytes + mail[count].body.size();
  }
  return count;
}

}  // namespace

struct Bus::State {
  std::string subject_of(Shelf on, const std::string& stream) const {
    return nats::subject_of(config, on) + "." + stream;
  }

  // Parts lie below their message's subject, where consumers do not look.
  std::string parts_of(Shelf on, const std::string& stream, const std::string& id) const {
    return fmt::format("{}.{}.", subject_of(on, stream), id.empty() ? "latest" : id);
  }

  // It has a word more than a window's subject, and one fewer than a part's.
  std::string backlog_of(const std::string& stream) const {
    return subject_of(Shelf::kWindows, "~backlog." + stream);
  }

  void publish(const Packet& packet, const std::string& reply_to) const {
    Owned<natsMsg> message;
    must(natsMsg_Create(Out(message), packet.subject.c_str(), reply_to.c_str(), packet.body.data(),
                        static_cast<int>(packet.body.size())),
         "make a message");
    if (!packet.id.empty()) natsMsgHeader_Set(message.get(), kIdHeader, packet.id.c_str());
    if (packet.parts != 0) {
      natsMsgHeader_Set(message.get(), kPartsHeader, std::to_string(packet.parts).c_str());
      natsMsgHeader_Set(message.get(), kLetterHeader, packet.letter.id.c_str());
    }
    must(natsConnection_PublishMsg(connection.get(), message.get()), "send a message");
  }

  // A refusal can overtake the answers before it, so each packet's comes on a subject of its own.
  std::vector<Verdict> exchange(std::span<const Packet> packets) const {
    for (std::size_t i = 0; i < packets.size(); ++i) {
      publish(packets[i], fmt::format("{}.{}", inbox, i));
    }
    std::vector<Verdict> verdicts(packets.size(), {Verdict::Kind::kRefused, "it has no answer"});
    for (std::size_t i = 0; i < packets.size(); ++i) {
      Owned<natsMsg> answer;
      must(natsSubscription_NextMsg(Out(answer), answers.get(), nats::kAnswerMs),
           "store a message");
      const std::size_t index = number_in(natsMsg_GetSubject(answer.get()) + inbox.size() + 1);
      verdicts.at(index) = verdict_of(body_of(answer.get()));
    }
    return verdicts;
  }

  void tell(const std::string& subject, std::string_view body) const {
    must(natsConnection_Publish(connection.get(), subject.c_str(), body.data(),
                                static_cast<int>(body.size())),
         "send a message");
  }

  Owned<jsStreamInfo> info_of(Shelf which, jsOptions* options = nullptr) const {
    Owned<jsStreamInfo> info;
    must(js_GetStreamInfo(Out(info), jetstream.get(), nats::name_of(config, which).c_str(), options,
                          nullptr),
         "reach JetStream");
    return info;
  }

  Owned<jsConsumerInfo> find_or_make(const std::string& name, const std::string& subjects,
                                     jsConsumerConfig wanted) const {
    wanted.FilterSubject = subjects.c_str();
    Owned<jsConsumerInfo> info;
    if (wanted.Durable == nullptr ||
        js_GetConsumerInfo(Out(info), jetstream.get(), name.c_str(), wanted.Durable, nullptr,
                           nullptr) != NATS_OK) {
      must(js_AddConsumer(Out(info), jetstream.get(), name.c_str(), &wanted, nullptr, nullptr),
           "make a consumer of " + name);
    }
    return info;
  }

  // Returns the consumer's name.
  std::string share_backlog(const std::string& stream) {
    if (const auto now = std::chrono::steady_clock::now(); now >= backlogs_trusted_until) {
      shared_backlogs.clear();
      backlogs_trusted_until = now + kBacklogLife / 2;
    }
    std::string name = "backlog-" + stream;
    if (shared_backlogs.insert(stream).second) {
      jsConsumerConfig wanted = workers_consumer(name.c_str());
      wanted.InactiveThreshold = kBacklogLife.count();
      find_or_make(nats::name_of(config, Shelf::kWindows), backlog_of(stream), wanted);
    }
    return name;
  }

  std::uint64_t consume(Shelf from, const jsConsumerConfig& wanted) {
    shelf = from;
    const std::string name = nats::name_of(config, from);
    const std::string subjects = subject_of(from, "*");
    const Owned<jsConsumerInfo> info = find_or_make(name, subjects, wanted);
    consumer = info->Name;
    delivered = 0;
    jsSubOptions bound;
    jsSubOptions_Init(&bound);
    bound.Stream = name.c_str();
    bound.Consumer = consumer.c_str();
    bound.Config.MemoryStorage = info->Config->MemoryStorage;
    must(js_PullSubscribe(Out(pull), jetstream.get(), subjects.c_str(), nullptr, nullptr, &bound,
                          nullptr),
         "read " + name);
    return info->NumPending;
  }

  Delivery delivery_of(natsMsg* message) {
    Owned<jsMsgMetaData> data;
    must(natsMsg_GetMetaData(Out(data), message), "read a message");
    if (shelf != Shelf::kWindows && data->Sequence.Consumer != ++delivered) {
      throw BusFailure("a message was lost on its way");
    }
    const std::string_view subject = natsMsg_GetSubject(message);
    const std::string letter_id = header_of(message, kLetterHeader);
    return {shelf,
            std::string(subject.substr(subject.rfind('.') + 1)),
            letter_id.empty() ? header_of(message, kIdHeader) : letter_id,
            std::string(body_of(message)),
            number_in(header_of(message, kPartsHeader)),
            natsMsg_GetReply(message),
            data->Sequence.Stream,
            data->NumDelivered,
            data->NumPending,
            data->Timestamp};
  }

  // Silence may also mean that the consumer is gone, or that its last messages never came.
  void check_consumer() {
    Owned<jsConsumerInfo> info;
    must(js_GetConsumerInfo(Out(info), jetstream.get(), nats::name_of(config, shelf).c_str(),
                            consumer.c_str(), nullptr, nullptr),
         "reach the consumer");
    int waiting = 0;
    natsSubscription_GetPending(pull.get(), &waiting, nullptr);
    if (shelf != Shelf::kWindows && info->Delivered.Consumer > delivered + waiting) {
      throw BusFailure("a message was lost on its way");
    }
  }

  const NatsConfig& config;
  Owned<natsConnection> connection = {};
  Owned<jsCtx> jetstream = {};

  std::string inbox = {};
  Owned<natsSubscription> answers = {};

  Shelf shelf = Shelf::kWindows;
  std::string consumer = {};
  Owned<natsSubscription> pull = {};
  std::uint64_t delivered = 0;
  unsigned silences = 0;
  Owned<natsSubscription> hints = {};

  Owned<natsSubscription> deferred = {};
  std::set<std::string> shared_backlogs = {};
  std::chrono::steady_clock::time_point backlogs_trusted_until = {};
};

Bus::Bus(const NatsConfig& config, const std::string& role) : state_(new State{config}) {
  State& state = *state_;
  must(natsConnection_Connect(Out(state.connection), nats::options_for(config, role).get()),
       "connect");
  jsOptions options;
  jsOptions_Init(&options);
  options.Wait = nats::kAnswerMs;
  must(natsConnection_JetStream(Out(state.jetstream), state.connection.get(), &options), "start");
  natsInbox* inbox = nullptr;
  must(natsInbox_Create(&inbox), "start");
  state.inbox = inbox;
  natsInbox_Destroy(inbox);
  must(natsConnection_SubscribeSync(Out(state.answers), state.connection.get(),
                                    (state.inbox + ".*").c_str()),
       "start");
  nats::make_shelves(state.jetstream.get(), config);
}

Bus::~Bus() = default;

void Bus::check(const NatsConfig& config) { nats::options_for(config, "check"); }

void Bus::check_connected() const {
  if (natsConnection_IsClosed(state_->connection.get())) throw BusFailure("the connection is lost");
}

std::size_t Bus::room() const {
  const auto payload =
      static_cast<std::size_t>(natsConnection_GetMaxPayload(state_->connection.get()));
  return std::max(payload, 2 * kHeaderBytes) - kHeaderBytes;
}

void Bus::wrap(const Letter& letter, Mail& mail) const {
  const auto& [shelf, stream, id, owner] = letter;
  const std::string_view body = *owner;
  if (body.size() <= (shelf == Shelf::kEstimates ? room() : std::min(room(), kLargestPart))) {
    return mail.push_back({letter, state_->subject_of(shelf, stream), id, body});
  }
  // A part is read back in base 64, which takes a third more.
  const std::size_t part_bytes = std::min(room() / 2, kLargestPart);
  std::size_t parts = 0;
  for (; parts * part_bytes < body.size(); ++parts) {
    mail.push_back({letter, state_->parts_of(shelf, stream, id) + std::to_string(parts),
                    id.empty() ? id : fmt::format("{}.{}", id, parts),
                    body.substr(parts * part_bytes, part_bytes)});
  }
  mail.push_back({letter, state_->subject_of(shelf, stream), id, "parts", parts});
}

// A packet whose id is spoiled goes again under another. If it was on its way after all, a gateway
// drops the repeat. Plain clients would not, so an estimate never goes twice.
void Bus::store(Mail& mail) {
  using Kind = Verdict::Kind;
  for (bool renewed = false; !mail.empty();) {
    const std::vector<Verdict> verdicts = state_->exchange(std::span(mail).first(round_of(mail)));
    std::optional<Verdict> refusal;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < verdicts.size(); ++i) {
      const bool spoiled = verdicts[i].kind == Kind::kIdSpoiled;
      if (verdicts[i].kind == Kind::kStored) continue;
      if (spoiled && mail[i].letter.shelf == Shelf::kEstimates) continue;
      if (spoiled) mail[i].id = fmt::format("{}~{}.{}", mail[i].letter.id, unix_time_ns(), i);
      if (!spoiled || renewed) refusal = verdicts[i];
      std::swap(mail[kept++], mail[i]);
    }
    mail.erase(mail.begin() + kept, mail.begin() + verdicts.size());
    renewed = kept != 0;
    if (refusal) {
      throw BusFailure("cannot store a message: " + refusal->cause,
                       refusal->kind != Kind::kRefused);
    }
  }
}

void Bus::store(const Letter& letter) {
  Mail mail;
  wrap(letter, mail);
  store(mail);
}

void Bus::share_windows() { state_->consume(Shelf::kWindows, workers_consumer(kWorkers)); }

std::uint64_t Bus::follow(Shelf shelf, std::uint64_t from_sequence) {
  jsConsumerConfig consumer;
  jsConsumerConfig_Init(&consumer);
  consumer.DeliverPolicy = js_DeliverByStartSequence;
  // A broker that has lost its store counts from 1 again.
  const bool known = from_sequence <= last_sequence(shelf) + 1;
  consumer.OptStartSeq = known ? from_sequence : 1;
  consumer.AckPolicy = js_AckNone;
  consumer.MemoryStorage = true;
  consumer.InactiveThreshold = std::chrono::nanoseconds(std::chrono::seconds(30)).count();
  return state_->consume(shelf, consumer);
}

void Bus::read_all(Shelf shelf, std::uint64_t from_sequence,
                   const std::function<void(Delivery&)>& read) {
  for (std::uint64_t left = follow(shelf, from_sequence); left != 0;) {
    std::vector<Delivery> deliveries = fetch(std::min(left, kMostPerFetch));
    if (deliveries.empty()) throw BusFailure("cannot read " + nats::name_of(state_->config, shelf));
    for (Delivery& delivery : deliveries) {
      left = std::min(left - 1, delivery.behind);
      read(delivery);
      if (left == 0) break;
    }
  }
}

std::vector<Delivery> Bus::fetch(std::size_t most) {
  natsMsgList list{};
  const std::unique_ptr<natsMsgList, void (*)(natsMsgList*)> owner(&list, natsMsgList_Destroy);
  const natsStatus status =
      natsSubscription_Fetch(&list, state_->pull.get(), static_cast<int>(most), kFetchMs, nullptr);
  if (status != NATS_TIMEOUT && status != NATS_NOT_FOUND) must(status, "fetch messages");
  std::vector<Delivery> deliveries;
  deliveries.reserve(list.Count);
  for (int i = 0; i < list.Count; ++i) deliveries.push_back(state_->delivery_of(list.Msgs[i]));
  if (deliveries.empty() && ++state_->silences % 4 == 0) state_->check_consumer();
  return deliveries;
}

void Bus::complete(Delivery& delivery) {
  if (delivery.parts == 0) return;
  const std::string shelf = nats::name_of(state_->config, delivery.shelf);
  const std::string parts = state_->parts_of(delivery.shelf, delivery.stream, delivery.id);
  delivery.body.clear();
  for (std::size_t i = 0; i < delivery.parts; ++i) {
    Owned<natsMsg> part;
    const natsStatus status = js_GetLastMsg(Out(part), state_->jetstream.get(), shelf.c_str(),
                                            (parts + std::to_string(i)).c_str(), nullptr, nullptr);
    if (status == NATS_NOT_FOUND || delivery.body.size() > kLargestBody) {
      refuse("Its part {} is gone, or it is too large. Raise nats.store_mib.", i);
    }
    must(status, "fetch a part");
    delivery.body += body_of(part.get());
  }
}

void Bus::acknowledge(const Delivery& delivery) {
  if (delivery.parts == 0) return state_->tell(delivery.receipt, "+ACK");
  // Parts must not go while their message could still be delivered again.
  Owned<natsMsg> answer;
  must(natsConnection_RequestString(Out(answer), state_->connection.get(), delivery.receipt.c_str(),
                                    "+ACK", nats::kAnswerMs),
       "acknowledge a window");
  const std::string parts = state_->parts_of(delivery.shelf, delivery.stream, delivery.id) + "*";
  jsOptions options;
  jsOptions_Init(&options);
  options.Stream.Purge.Subject = parts.c_str();
  must(js_PurgeStream(state_->jetstream.get(),
                      nats::name_of(state_->config, delivery.shelf).c_str(), &options, nullptr),
       "remove a window's parts");
}

void Bus::retry_later(const std::string& receipt) {
  state_->tell(receipt, R"(-NAK {"delay": 500000000})");
}

void Bus::report_progress(const std::string& receipt) { state_->tell(receipt, "+WPI"); }

// Only the head moves. Its parts stay where they are, under the same id.
bool Bus::defer(const Delivery& delivery) {
  const Packet copy{{Shelf::kWindows, delivery.stream, delivery.id, nullptr},
                    state_->backlog_of(delivery.stream),
                    delivery.id.empty() ? "" : delivery.id + "~backlog",
                    delivery.body,
                    delivery.parts};
  if (state_->exchange({&copy, 1}).front().kind != Verdict::Kind::kStored) return false;
  state_->tell(delivery.receipt, "+ACK");
  return true;
}

std::vector<std::string> Bus::backlogs() {
  const std::string subjects = state_->backlog_of("*");
  jsOptions options;
  jsOptions_Init(&options);
  options.Wait = nats::kAnswerMs;
  options.Stream.Info.SubjectsFilter = subjects.c_str();
  const Owned<jsStreamInfo> info = state_->info_of(Shelf::kWindows, &options);
  std::vector<std::string> streams;
  const jsStreamStateSubjects* found = info->State.Subjects;
  for (int i = 0; found != nullptr && i < found->Count; ++i) {
    streams.emplace_back(found->List[i].Subject + subjects.size() - 1);
  }
  return streams;
}

// By a plain request, since the library's fetch needs a subscription for each consumer, and waits.
std::optional<Delivery> Bus::fetch_deferred(const std::string& stream) {
  State& state = *state_;
  const std::string reply_to = state.inbox + ".backlog.next";
  if (!state.deferred) {
    must(
        natsConnection_SubscribeSync(Out(state.deferred), state.connection.get(), reply_to.c_str()),
        "read a backlog");
  }
  const std::string next =
      fmt::format("$JS.API.CONSUMER.MSG.NEXT.{}.{}", nats::name_of(state.config, Shelf::kWindows),
                  state.share_backlog(stream));
  must(natsConnection_PublishRequestString(state.connection.get(), next.c_str(), reply_to.c_str(),
                                           R"({"batch": 1, "no_wait": true})"),
       "read a backlog");
  Owned<natsMsg> answer;
  must(natsSubscription_NextMsg(Out(answer), state.deferred.get(), nats::kAnswerMs),
       "read a backlog");
  if (natsMsg_GetReply(answer.get()) == nullptr) return std::nullopt;
  return state.delivery_of(answer.get());
}

std::optional<std::int64_t> Bus::oldest_ns(Shelf shelf) {
  const Owned<jsStreamInfo> info = state_->info_of(shelf);
  return info->State.Msgs != 0 ? std::optional(info->State.FirstTime) : std::nullopt;
}

std::uint64_t Bus::last_sequence(Shelf shelf) { return state_->info_of(shelf)->State.LastSeq; }

void Bus::send_hint(const std::string& stream, const std::string& body) {
  if (body.size() <= room()) state_->tell(state_->config.prefix + ".hints." + stream, body);
}

void Bus::listen_for_hints() {
  must(natsConnection_SubscribeSync(Out(state_->hints), state_->connection.get(),
                                    (state_->config.prefix + ".hints.*").c_str()),
       "listen for hints");
  natsSubscription_SetPendingLimits(state_->hints.get(), 4096, 8 << 20);
}

std::optional<std::string> Bus::take_hint() {
  Owned<natsMsg> hint;
  if (natsSubscription_NextMsg(Out(hint), state_->hints.get(), 0) != NATS_OK) return std::nullopt;
  return std::string(body_of(hint.get()));
}

}  // namespace vernier::server
