#pragma once

#include <memory>
#include <utility>

#include "capture/capture.h"

namespace vernier {

/// Passes on all that another capture gives, for a class that adds to it.
class Relay : public Capture {
 public:
  explicit Relay(std::unique_ptr<Capture> inner) : inner_(std::move(inner)) {
    info_ = inner_->info();
    pass_on_warnings();
  }

  std::span<const std::byte> read(std::size_t most) override {
    const auto samples = inner_->read(most);
    skip(inner_->take_gap());
    pause(inner_->take_pause());
    stamp(inner_->take_time());
    pass_on_warnings();
    return samples;
  }

  void lend(std::vector<std::byte>& buffer) override { inner_->lend(buffer); }
  double phase_deg() const override { return inner_->phase_deg(); }

 private:
  void pass_on_warnings() {
    for (std::string& warning : inner_->take_warnings()) warn(std::move(warning));
  }

  std::unique_ptr<Capture> inner_;
};

}  // namespace vernier
