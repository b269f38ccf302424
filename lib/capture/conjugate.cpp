#include "capture/conjugate.h"

#include <cstring>
#include <utility>

#include "accumulate/formats.h"
#include "capture/relay.h"
#include "fail.h"

namespace vernier {
namespace {

void check_complex(SampleFormat format, const std::string& name) {
  if (!is_real(format)) return;
  refuse(
      "{}: has real samples, so there are no I and Q to exchange. Leave out --conjugate, or add "
      "--iq if the channels of sound or text are pairs.",
      name);
}

class Conjugated : public Relay {
 public:
  Conjugated(std::unique_ptr<Capture> inner, std::string name)
      : Relay(std::move(inner)), name_(std::move(name)) {
    check_complex(info_.format, name_);
    for (double& phase : info_.phases_deg) phase = -phase;
    if (info_.stream_settings.find("\"calibration\"") != std::string::npos) {
      warn(name_ +
           ": its own calibration was made without --conjugate. Make another, and give it with "
           "--calibration.");
    }
  }

  std::span<const std::byte> read(std::size_t most) override {
    return exchange_iq(Relay::read(most), info_.format, name_, exchanged_);
  }

  double phase_deg() const override { return -Relay::phase_deg(); }

 private:
  std::string name_;
  std::vector<std::byte> exchanged_;
};

}  // namespace

std::span<const std::byte> exchange_iq(std::span<const std::byte> samples, SampleFormat format,
                                       const std::string& name, std::vector<std::byte>& buffer) {
  check_complex(format, name);
  buffer.resize(samples.size());
  visit_component(format, [&]<class Stored>(Stored) {
    constexpr std::size_t kPart = sizeof(Stored);
    for (std::size_t at = 0; at + 2 * kPart <= samples.size(); at += 2 * kPart) {
      std::memcpy(&buffer[at], &samples[at + kPart], kPart);
      std::memcpy(&buffer[at + kPart], &samples[at], kPart);
    }
  });
  return buffer;
}

std::unique_ptr<Capture> conjugated(std::unique_ptr<Capture> capture, const std::string& name) {
  return std::make_unique<Conjugated>(std::move(capture), name);
}

}  // namespace vernier
