#include <zmq.h>

#include <algorithm>
#include <utility>

#include "capture/packed.h"
#include "capture/zmq_tags.h"
#include "clients/cli/front_end.h"
#include "clients/cli/tagged_radio.h"
#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

class ZeroMq : public FrontEnd {
 public:
  ZeroMq(const std::string& endpoint, bool pull, const InputOptions& input, double sample_rate)
      : context_(zmq_ctx_new(), zmq_ctx_term),
        socket_(zmq_socket(context_.get(), pull ? ZMQ_PULL : ZMQ_SUB), zmq_close),
        file_channels_(input.file_channels.value_or(input.sensors)),
        chosen_(choose_channels(endpoint, file_channels_, input)),
        format_(input.format.value_or(SampleFormat::kCf32)),
        radio_(endpoint, sample_rate) {
    constexpr int kWaitMs = 200;
    constexpr int kNoLinger = 0;
    zmq_msg_init(&message_);
    zmq_setsockopt(socket_.get(), ZMQ_RCVTIMEO, &kWaitMs, sizeof kWaitMs);
    zmq_setsockopt(socket_.get(), ZMQ_LINGER, &kNoLinger, sizeof kNoLinger);
    if (!pull) zmq_setsockopt(socket_.get(), ZMQ_SUBSCRIBE, "", 0);
    if (zmq_connect(socket_.get(), endpoint.c_str()) != 0) {
      refuse("{} is not a ZeroMQ endpoint: {}. Give one such as tcp://127.0.0.1:5555.",
             quote(endpoint), zmq_strerror(zmq_errno()));
    }
  }
  ZeroMq(const ZeroMq&) = delete;
  ZeroMq& operator=(const ZeroMq&) = delete;
  ~ZeroMq() override { zmq_msg_close(&message_); }

  std::optional<Delivery> next() override {
    if (waiting_.items.empty() && !receive()) return std::nullopt;
    // A tag holds from its own item on, so a delivery ends before the next.
    const std::span later = std::span(waiting_.tags).subspan(tags_done_);
    const auto due = std::partition_point(later.begin(), later.end(), [&](const RadioTag& tag) {
      return tag.index <= waiting_.first;
    });
    std::uint64_t count = waiting_.items.size() / item_bytes();
    if (due != later.end()) count = std::min(count, due->index - waiting_.first);
    tags_done_ += due - later.begin();

    Delivery delivery = radio_.describe(waiting_.first, count, {later.begin(), due});
    delivery.info.format = format_;
    delivery.info.channels = chosen_.size();
    pick_channels(Encoding::of(format_), waiting_.items.data(), count, file_channels_, chosen_,
                  snapshots_);
    delivery.samples = snapshots_;
    waiting_.items = waiting_.items.subspan(count * item_bytes());
    waiting_.first += count;
    return delivery;
  }

  bool passes_tags() const override { return tagged_.value_or(true); }

 private:
  std::size_t item_bytes() const { return file_channels_ * sample_bytes(format_); }

  // A PUB sink with a key sends that first, and the samples as the last part.
  bool receive() {
    do {
      if (zmq_msg_recv(&message_, socket_.get(), 0) < 0) return false;
    } while (zmq_msg_more(&message_) != 0);
    const std::span bytes(static_cast<const std::byte*>(zmq_msg_data(&message_)),
                          zmq_msg_size(&message_));
    if (!tagged_) tagged_ = has_tag_header(bytes);
    waiting_ = *tagged_ && has_tag_header(bytes) ? parse_tagged(bytes)
                                                 : TaggedItems{waiting_.first, {}, bytes};
    tags_done_ = 0;
    if (waiting_.items.size() % item_bytes() != 0) {
      refuse(
          "A ZeroMQ message of {} bytes is not a whole number of {}-channel {} snapshots. Give the "
          "sink a vector of one "
          "sample per channel, and check --format and --file-channels.",
          waiting_.items.size(), file_channels_, name_of(format_));
    }
    return !waiting_.items.empty();
  }

  std::unique_ptr<void, int (*)(void*)> context_;
  std::unique_ptr<void, int (*)(void*)> socket_;
  std::size_t file_channels_;
  std::vector<std::size_t> chosen_;
  SampleFormat format_;
  TaggedRadio radio_;
  zmq_msg_t message_{};
  std::optional<bool>
      tagged_;  // settled by the first message, since samples can look like a header
  TaggedItems waiting_;
  std::size_t tags_done_ = 0;
  std::vector<std::byte> snapshots_;
};

}  // namespace

std::unique_ptr<FrontEnd> connect_zeromq(const std::string& endpoint, bool pull,
                                         const InputOptions& input, double sample_rate) {
  return std::make_unique<ZeroMq>(endpoint, pull, input, sample_rate);
}

}  // namespace vernier::cli
