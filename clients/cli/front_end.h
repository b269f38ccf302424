// Live sources of snapshots. Each reconnects by itself.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "capture/open.h"

namespace vernier::cli {

struct Delivery {
  CaptureInfo info;                         ///< with the time of the first snapshot, if it is known
  std::span<const std::byte> samples = {};  ///< valid until the next delivery
  std::uint64_t gap = 0;                    ///< snapshots lost just before
  bool stamped = false;  ///< its time is news, and does not follow from the snapshots before
};

class FrontEnd {
 public:
  virtual ~FrontEnd() = default;

  /// Returns nothing now and then, so that the caller can stop.
  virtual std::optional<Delivery> next() = 0;

  /// Whether a carrier or a sample rate that it has not told may yet come.
  virtual bool passes_tags() const { return false; }
};

struct KrakenOptions;

/// A KrakenSDR, whose snapshots come as cf32 with no DC spike.
std::unique_ptr<FrontEnd> connect_kraken(const KrakenOptions& options, const InputOptions& input);

/// A GNU Radio PUB sink, or with `pull` a PUSH sink, whose items are snapshots. `sample_rate`
/// is the user's, or 0.
std::unique_ptr<FrontEnd> connect_zeromq(const std::string& endpoint, bool pull,
                                         const InputOptions& input, double sample_rate);

}  // namespace vernier::cli
