// Boost 1.74 uses std::exchange without including it.
#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <thread>

#include "capture/kraken.h"
#include "capture/packed.h"
#include "clients/cli/front_end.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "proto/address.h"

namespace vernier::cli {
namespace {

using namespace std::chrono_literals;

class Heimdall : public FrontEnd {
 public:
  Heimdall(const std::string& address, InputOptions input)
      : name_(address), address_(wire::parse_address(address)), input_(std::move(input)) {}

  std::optional<Delivery> next() override {
    const auto header = read_frame();
    if (!header) {
      if (!std::exchange(lost_, true))
        warn(name_ + ": no frames are coming from Heimdall. Trying again.");
      link_.reset();
      std::this_thread::sleep_for(300ms);
      return std::nullopt;
    }
    if (std::exchange(lost_, false)) tell(name_ + ": connected");
    const std::uint64_t gap = losses_.before(*header);
    if (!header->usable) return std::nullopt;

    const auto chosen = choose_channels(name_, header->channels, input_);
    const std::uint64_t count = header->snapshots;
    Delivery delivery{.info = header->info(), .gap = gap, .stamped = true};
    delivery.info.channels = chosen.size();
    const std::size_t sample = sample_bytes(header->format);
    snapshots_.resize(count * chosen.size() * sample);
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      Encoding::of(header->format)
          .convert(&payload_[chosen[i] * count * sample], sample, &snapshots_[i * sample],
                   chosen.size() * sample, count);
    }
    delivery.samples = snapshots_;
    return delivery;
  }

 private:
  // The server compares each whole read with a word, so a command is one write, and waits its turn.
  std::optional<KrakenHeader> read_frame() {
    const bool fresh = !link_;
    if (fresh) link_.emplace();
    link_->expires_after(10s);
    if (fresh) link_->connect(address_.host, std::to_string(address_.port));
    *link_ << (fresh ? "streaming" : "IQDownload") << std::flush;
    std::string bytes(KrakenHeader::kBytes, '\0');
    if (!link_->read(bytes.data(), std::ssize(bytes))) return std::nullopt;
    try {
      KrakenHeader header(bytes, name_);
      payload_.resize(header.payload_bytes());
      if (link_->read(reinterpret_cast<char*>(payload_.data()), std::ssize(payload_)))
        return header;
    } catch (const Error& error) {
      if (!lost_) warn(error.what());
    }
    return std::nullopt;
  }

  std::string name_;
  wire::Address address_;
  InputOptions input_;
  std::optional<boost::asio::ip::tcp::iostream> link_;
  bool lost_ = false;
  KrakenLosses losses_;
  std::vector<std::byte> payload_;
  std::vector<std::byte> snapshots_;
};

}  // namespace

std::unique_ptr<FrontEnd> connect_heimdall(const std::string& address, const InputOptions& input) {
  return std::make_unique<Heimdall>(address, input);
}

}  // namespace vernier::cli
