#include <algorithm>
#include <csignal>
#include <utility>

#include "accumulate/check.h"
#include "capture/conjugate.h"
#include "clients/cli/front_end.h"
#include "clients/cli/input_flags.h"
#include "clients/cli/stream_flags.h"
#include "clients/cli/terminal.h"
#include "clients/cli/tuning.h"
#include "fail.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

volatile std::sig_atomic_t stop_requested = 0;

// A second signal ends the program at once, even while it is reconnecting.
void request_stop(int signal) {
  stop_requested = 1;
  std::signal(signal, SIG_DFL);
}

class BridgeCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    flags.text("--heimdall HOST:PORT", heimdall_, "A KrakenSDR's IQ server, usually on port 5000");
    flags.text("--zmq ENDPOINT", zmq_, "A GNU Radio PUB sink, such as tcp://127.0.0.1:5555");
    flags.toggle("--pull", pull_, "The sink is a PUSH one");
    stream_flags_.declare_array(flags);
    declare_channels(flags.group("Input"), input_);
    stream_flags_.declare_estimator(flags);
    const Flags stream = flags.group("Stream");
    client_.patience = std::chrono::milliseconds::max();
    declare_client(stream, client_, "for ever");
    stream.text("--stream NAME", stream_, "By default, bridge");
    stream.toggle("--record", record_, "Have the daemon record the stream");
    stream.whole("--count N", count_, "Stop after N snapshots", 1);
  }

  void prepare() override {
    if (heimdall_.empty() == zmq_.empty())
      refuse("Name the source with either --heimdall or --zmq.");
    check_stream_name(stream_);
    input_.sensors = stream_flags_.prepare();
    if (input_.sensors == 0) refuse("Describe the array with --marks, --positions or --ruler.");
    check_input_options(input_);
    source_ = zmq_.empty() ? connect_heimdall(heimdall_, input_)
                           : connect_zeromq(zmq_, pull_, input_, stream_flags_.band().sample_rate);
    tuning_.emplace(stream_flags_, zmq_.empty() ? heimdall_ : zmq_);
  }

  void run() override {
    std::signal(SIGINT, request_stop);
    std::signal(SIGTERM, request_stop);
    while (stop_requested == 0 && count_ > 0) {
      if (const auto delivery = source_->next()) forward(*delivery);
    }
    if (producer_) producer_->flush(true);
  }

 private:
  void restart(const CaptureInfo& info) {
    if (producer_) {
      producer_->flush(true);
      producer_.reset();
      tell(fmt::format("{}: restarts, {}", stream_, tuning_->change()));
    }
    auto settings = tuning_->settings_for(info, source_->passes_tags());
    if (!settings) return;
    settings->estimator.channel_numbers.assign(input_.channels.begin(), input_.channels.end());
    names_ = {settings->ruler, settings->estimator.channel_numbers};
    producer_.emplace(client_, stream_, *settings, OpenOptions{.restart = true, .record = record_});
    owes_time_ = true;
  }

  void forward(const Delivery& delivery) {
    const CaptureInfo& info = delivery.info;
    if (tuning_->follow(info)) {
      restart(info);
    } else if (producer_) {
      producer_->skip(delivery.gap);
    }
    if (!producer_) return;
    owes_time_ |= delivery.stamped;
    const std::uint64_t count = std::min(count_, delivery.samples.size() / info.snapshot_bytes());
    auto samples = delivery.samples.first(count * info.snapshot_bytes());
    if (input_.conjugate) samples = exchange_iq(samples, info.format, stream_, exchanged_);
    count_ -= count;
    try {
      check_values(samples, info.channels, info.format, producer_->next(), names_);
    } catch (const Error& error) {
      warn(error.what());
      return producer_->skip(count);
    }
    producer_->push(samples, std::exchange(owes_time_, false) ? info.time_ns : 0);
  }

  std::string heimdall_;
  std::string zmq_;
  bool pull_ = false;
  StreamFlags stream_flags_;
  InputOptions input_;
  ClientOptions client_;
  std::string stream_ = "bridge";
  bool record_ = false;
  std::uint64_t count_ = UINT64_MAX;

  std::unique_ptr<FrontEnd> source_;
  std::optional<Tuning> tuning_;
  std::optional<Producer> producer_;  // none while the tuning allows no stream
  ChannelNames names_;
  std::vector<std::byte> exchanged_;
  bool owes_time_ = false;
};

}  // namespace

std::shared_ptr<Command> make_bridge() { return std::make_shared<BridgeCommand>(); }

}  // namespace vernier::cli
