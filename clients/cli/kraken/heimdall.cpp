// Heimdall, the classic firmware. Each of its two ports takes one client at a time, and takes each
// read for a whole command. So a command is one write, and waits its turn.
#include <cmath>

#include "capture/kraken.h"
#include "capture/kraken_suite.h"
#include "clients/cli/kraken/tcp_link.h"
#include "clients/cli/kraken/unit.h"
#include "fail.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kCommandBytes = 128;

// Heimdall does not check, and would answer all the same.
void check_reach(const TunerSetting& setting) {
  if (!setting.carrier_hz || (*setting.carrier_hz >= 24e6 && *setting.carrier_hz <= 1766e6)) return;
  refuse("A KrakenSDR tunes from 24 to 1766 MHz, and not to {:.10g}. Check --tune and --band.",
         *setting.carrier_hz / 1e6);
}

std::string little_endian(double number, std::size_t bytes) {
  std::string text;
  for (std::uint64_t value = std::llround(number); text.size() < bytes; value >>= 8U)
    text += static_cast<char>(value & 0xFFU);
  return text;
}

std::string padded(std::string command) {
  command.resize(kCommandBytes);
  return command;
}

class Heimdall : public KrakenUnit {
 public:
  explicit Heimdall(const KrakenOptions& options) : options_(options), name_(options.name()) {
    check_reach(options.setting);
  }

  UnitFrame read() override {
    try {
      return download();
    } catch (const Error& error) {
      link_.reset();
      if (error.code() != Error::Code::kIo) throw;
      fail(error.code(),
           "{}: no frames are coming from Heimdall. {}. It needs out_data_iface_type = eth, and "
           "serves one client at a time.",
           name_, error.what());
    }
  }

  void set(const TunerSetting& setting, std::size_t channels) override {
    check_reach(setting);
    const wire::Address address = options_.control_address();
    const char* remedy = "Check that Heimdall runs, and --control-port.";
    try {
      TcpLink control(address, options_.timeout);
      // The system accepts a second client, which then hears nothing.
      remedy =
          "It serves one client at a time, so stop any other, such as krakensdr_doa. If there is "
          "none, restart Heimdall.";
      ask(control, "INIT");
      remedy = "Restart Heimdall, or raise --tune-timeout.";
      if (setting.carrier_hz) ask(control, "FREQ" + little_endian(*setting.carrier_hz, 8));
      if (setting.gain_db) {
        std::string command = "GAIN";
        for (std::size_t i = 0; i < channels; ++i)
          command += little_endian(10 * *setting.gain_db, 4);
        ask(control, command);
      }
      control.write(padded("EXIT"));
    } catch (const Error& error) {
      fail(error.code(), "{}: Heimdall's control port does not tune the unit. {}. {}",
           text_of(address), error.what(),
           error.code() == Error::Code::kIo ? remedy : "Check --control-port.");
    }
  }

 private:
  static void ask(TcpLink& control, const std::string& command) {
    control.renew_deadline();
    control.write(padded(command));
    if (!control.read(kCommandBytes).starts_with("FNSD")) refuse("The answer is not Heimdall's");
  }

  UnitFrame download() {
    const bool fresh = !link_;
    if (fresh) link_ = std::make_unique<TcpLink>(options_.data_address(), kFrameTimeout);
    link_->renew_deadline();
    link_->write(fresh ? "streaming" : "IQDownload");
    const std::string bytes = link_->read(KrakenHeader::kBytes);
    if (bytes.starts_with(SuiteHeader::kMagic))
      refuse("{}: runs the KrakenSDR Suite. Give --suite in place of --heimdall.", name_);
    const KrakenHeader header(bytes, name_);
    payload_.resize(header.payload_bytes());
    link_->read(payload_);
    return {{header.info(), payload_, losses_.before(header), true},
            header.gains_db,
            header.usable,
            header.overdriven};
  }

  KrakenOptions options_;
  std::string name_;
  std::unique_ptr<TcpLink> link_;
  KrakenLosses losses_;
  std::vector<std::byte> payload_;
};

}  // namespace

std::unique_ptr<KrakenUnit> make_heimdall(const KrakenOptions& options) {
  return std::make_unique<Heimdall>(options);
}

}  // namespace vernier::cli
