#include <algorithm>
#include <utility>

#include "accumulate/check.h"
#include "capture/conjugate.h"
#include "clients/cli/front_end.h"
#include "clients/cli/input_flags.h"
#include "clients/cli/kraken/options.h"
#include "clients/cli/lateness.h"
#include "clients/cli/stop_signal.h"
#include "clients/cli/stream_flags.h"
#include "clients/cli/terminal.h"
#include "clients/cli/tuning.h"
#include "fail.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

using Clock = std::chrono::steady_clock;

// A bridge that waits for its front-end this much of the time has nothing left to catch up on.
constexpr double kLeastIdleShare = 0.1;

class BridgeCommand : public Command {
 public:
  void declare(const Flags& flags) override {
    flags.text("--zmq ENDPOINT", zmq_, "A GNU Radio PUB sink, such as tcp://127.0.0.1:5555");
    flags.toggle("--pull", pull_, "The sink is a PUSH one");
    kraken_.declare(flags.group("KrakenSDR"));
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
    if (kraken_.heimdall.has_value() + kraken_.suite.has_value() + !zmq_.empty() != 1)
      refuse("Name the source with either --heimdall, --suite or --zmq.");
    check_stream_name(stream_);
    lateness_.emplace(stream_, why_late_);
    input_.sensors = stream_flags_.prepare(input_.channels);
    if (input_.sensors == 0)
      refuse("Describe the array with --marks, --circle, --positions or --ruler.");
    check_input_options(input_);
    kraken_.prepare(stream_flags_.band());
    source_ = zmq_.empty() ? connect_kraken(kraken_, input_)
                           : connect_zeromq(zmq_, pull_, input_, stream_flags_.band().sample_rate);
    tuning_.emplace(stream_flags_, zmq_.empty() ? kraken_.name() : zmq_);
  }

  void run() override {
    catch_stop_signals();
    while (!stop_requested() && count_ > 0) {
      const auto asked = Clock::now();
      const auto delivery = source_->next();
      const auto delivered = Clock::now();
      if (delivery) {
        forward(*delivery);
      } else if (producer_ && Lateness::is_on_time(behind_)) {
        lateness_->idle(*producer_);
      }
      note_backlog(delivery, delivered - asked, Clock::now() - delivered);
    }
    if (producer_) lateness_->finish(*producer_);
  }

 private:
  void restart(const CaptureInfo& info) {
    if (producer_) {
      lateness_->finish(*producer_);
      producer_.reset();
      tell(fmt::format("{}: restarts, {}", stream_, tuning_->change()));
    }
    auto settings = tuning_->settings_for(info, source_->passes_tags());
    if (!settings) return;
    if (zmq_.empty()) add_kraken_defaults(*settings, stream_flags_.has_window());
    settings->estimator.channel_numbers.assign(input_.channels.begin(), input_.channels.end());
    names_ = {settings->ruler, settings->estimator.channel_numbers};
    producer_.emplace(client_, stream_, *settings,
                      lateness_->watching({.restart = true, .record = record_}));
    owes_time_ = true;
    sample_rate_ = settings->sample_rate;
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
    lateness_->push(*producer_, samples, count, std::exchange(owes_time_, false) ? info.time_ns : 0,
                    Lateness::Timing{behind_, why_late_, span_of(delivery)});
  }

  // 0 with no sample rate.
  Seconds span_of(const Delivery& delivery) const {
    const std::size_t snapshots = delivery.samples.size() / delivery.info.snapshot_bytes();
    return Seconds(sample_rate_ > 0 ? static_cast<double>(snapshots) / sample_rate_ : 0);
  }

  // How long the next delivery has waited at the front-end: the time spent on forwarding, beyond
  // what the snapshots took to record. It is not measured from the start, since a front-end may
  // pause, and its clock drifts.
  void note_backlog(const std::optional<Delivery>& delivery, Seconds waited, Seconds busy) {
    Seconds covered = waited / kLeastIdleShare;
    if (delivery && sample_rate_ > 0) {
      const Seconds recorded = span_of(*delivery);
      covered = busy < recorded ? std::max(covered, recorded) : recorded;
    }
    behind_ = std::max(behind_ + busy - covered, Seconds());
  }

  KrakenOptions kraken_;
  std::string zmq_;
  bool pull_ = false;
  StreamFlags stream_flags_;
  InputOptions input_;
  ClientOptions client_;
  std::string stream_ = "bridge";
  bool record_ = false;
  std::uint64_t count_ = UINT64_MAX;

  const std::string why_late_ =
      std::string(kSlowDaemon) + " Meanwhile the front-end may drop snapshots.";

  std::unique_ptr<FrontEnd> source_;
  std::optional<Tuning> tuning_;
  std::optional<Lateness> lateness_;
  std::optional<Producer> producer_;  // none while the tuning allows no stream
  ChannelNames names_;
  std::vector<std::byte> exchanged_;
  bool owes_time_ = false;

  double sample_rate_ = 0;
  Seconds behind_ = {};
};

}  // namespace

std::shared_ptr<Command> make_bridge() { return std::make_shared<BridgeCommand>(); }

}  // namespace vernier::cli
