// The KrakenSDR Suite (V2). It sends packets unasked, with neither a time nor a counter, and hangs
// up on a client that falls behind. Its commands are lines of JSON.
#include <algorithm>
#include <cmath>
#include <deque>
#include <nlohmann/json.hpp>
#include <utility>

#include "capture/kraken_suite.h"
#include "clients/cli/kraken/tcp_link.h"
#include "clients/cli/kraken/unit.h"
#include "clients/cli/tuning.h"
#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

// A header tells how the suite stands as the packet leaves, and changes only once the tuners have
// moved. So around a retune it is wrong about its samples, and a packet is trusted only when this
// many more of the same tuning have followed it: a ninth of a second, at the stock size.
constexpr std::size_t kWitnesses = 16;

// Times follow from the sample rate until this machine's clock differs by so much.
constexpr std::int64_t kLargestDriftNs = 1'000'000'000;

struct Packet {
  SuiteHeader header;
  std::vector<std::byte> payload;
  std::int64_t arrival_ns;
};

bool same_tuning(const SuiteHeader& a, const SuiteHeader& b) {
  return a.channels == b.channels && a.center_frequency == b.center_frequency &&
         a.retunes == b.retunes;
}

// More than one part in a thousand is at an end of the scale.
bool clips(const std::vector<std::byte>& payload) {
  const std::size_t at_ends = std::ranges::count_if(
      payload, [](std::byte part) { return part == std::byte{0} || part == std::byte{255}; });
  return at_ends > payload.size() / 1000;
}

class Suite : public KrakenUnit {
 public:
  explicit Suite(const KrakenOptions& options)
      : options_(options),
        name_(options.name()),
        sample_rate_(options.sample_rate != 0 ? options.sample_rate
                                              : SuiteHeader::kStockSampleRate) {}

  UnitFrame read() override {
    Packet packet = receive();
    const SuiteHeader& header = packet.header;
    if (!header.usable || (!held_.empty() && !same_tuning(held_.back().header, header))) {
      held_.clear();
      paused_ = true;
    }
    UnitFrame withheld = frame_of(header);
    if (header.usable) held_.push_back(std::move(packet));
    return held_.size() > kWitnesses ? release_oldest() : withheld;
  }

  void set(const TunerSetting& setting, std::size_t /*channels*/) override {
    hang_up();  // before the suite does, since nothing is read meanwhile
    const wire::Address address = options_.control_address();
    try {
      TcpLink control(address, options_.timeout);
      if (setting.carrier_hz) ask(control, "frequency", *setting.carrier_hz);
      if (setting.gain_db) ask(control, "gain", *setting.gain_db);
    } catch (const Error& error) {
      fail(error.code(), "{}: the suite's control port does not tune the unit. {}. Check {}.",
           text_of(address), error.what(),
           error.code() == Error::Code::kIo ? "that the suite runs, and --control-port"
                                            : "--tune, --gain and --band");
    }
  }

 private:
  // Reports of the settings come between the answers.
  static void ask(TcpLink& control, std::string_view what, double value) {
    control.renew_deadline();
    control.write(fmt::format("{{\"command\":\"set_{0}\",\"{0}\":{1:.12g}}}\n", what, value));
    nlohmann::json answer;
    while (!answer.contains("status"))
      answer = nlohmann::json::parse(control.read_line(), nullptr, false);
    if (answer["status"] == "success") return;
    const nlohmann::json& message = answer["message"];
    refuse("It refuses the {}: {}", what,
           quote(message.is_string() ? message.get<std::string>() : "no reason given"));
  }

  Packet receive() {
    try {
      if (!link_) link_ = std::make_unique<TcpLink>(options_.data_address(), kFrameTimeout);
      link_->renew_deadline();
      SuiteHeader header(link_->read(SuiteHeader::kBytes), name_);
      header.read_tuners(link_->read(header.tuner_bytes()));
      std::vector<std::byte> payload(header.payload_bytes());
      link_->read(payload);
      const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
      return {std::move(header), std::move(payload), now.count()};
    } catch (const Error& error) {
      hang_up();
      if (error.code() != Error::Code::kIo) throw;
      fail(error.code(),
           "{}: no packets are coming from the suite. {}. Check that it runs, and that the "
           "network and the daemon keep up with it.",
           name_, error.what());
    }
  }

  void hang_up() {
    link_.reset();
    held_.clear();
    interrupted_ = true;
  }

  UnitFrame frame_of(const SuiteHeader& header) const {
    // A packet rounds the carrier to a float, and DF-Aggregator compares it to the hertz.
    const double asked = options_.setting.carrier_hz.value_or(0);
    const double carrier =
        same_hertz(header.center_frequency, asked) ? asked : header.center_frequency;
    return {{{SampleFormat::kCu8, header.channels, header.snapshots, sample_rate_, carrier}},
            header.gains_db};
  }

  UnitFrame release_oldest() {
    UnitFrame frame = frame_of(held_.front().header);
    stamp(held_.front(), frame);
    released_ = std::move(held_.front().payload);
    held_.pop_front();
    frame.samples = released_;
    frame.usable = true;
    frame.overdriven = clips(released_);
    return frame;
  }

  // What passes while the link is down is a gap. A pause for calibration is not.
  void stamp(const Packet& packet, UnitFrame& frame) {
    const std::int64_t span_ns =
        std::llround(1e9 * static_cast<double>(packet.header.snapshots) / sample_rate_);
    const std::int64_t late_ns = packet.arrival_ns - span_ns - next_ns_;
    if (interrupted_ && next_ns_ != 0 && late_ns > 0)
      frame.gap = std::llround(static_cast<double>(late_ns) / 1e9 * sample_rate_);
    frame.stamped = interrupted_ || paused_ || std::abs(late_ns) > kLargestDriftNs;
    frame.info.time_ns = next_ns_ + (frame.stamped ? late_ns : 0);
    next_ns_ = frame.info.time_ns + span_ns;
    interrupted_ = paused_ = false;
  }

  KrakenOptions options_;
  std::string name_;
  double sample_rate_;
  std::unique_ptr<TcpLink> link_;
  std::deque<Packet> held_;
  std::vector<std::byte> released_;

  // Since the last packet that was released:
  bool interrupted_ = false;
  bool paused_ = false;
  std::int64_t next_ns_ = 0;  // the time at which it ended
};

}  // namespace

std::unique_ptr<KrakenUnit> make_suite(const KrakenOptions& options) {
  return std::make_unique<Suite>(options);
}

}  // namespace vernier::cli
