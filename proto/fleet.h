// What the daemons of a fleet send one another. Reading throws Error, as unseal does.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "proto/envelope.h"
#include "stream/info.h"
#include "stream/reporter.h"

namespace vernier {

/// A message's place in its epoch: twice its sequence, plus one for the repeat that ends a capture.
constexpr std::uint64_t position_of(std::uint64_t sequence, bool repeat) {
  return 2 * sequence + (repeat ? 1 : 0);
}

/// What goes with a window from its edge to the gateways.
struct Waybill {
  StreamIdentity identity;
  std::uint64_t position = 0;
  bool ended = false;
  std::uint64_t after = 0;    ///< the position that the edge sent before it
  std::uint64_t dropped = 0;  ///< windows between the two that it had no room for
};

/// The same for a message and its resend.
std::string id_of(const Waybill& waybill);

/// From an edge to a worker.
struct Dispatch : Waybill {
  std::optional<Window> window = {};  ///< absent for a repeat
};

/// From a worker to the gateways.
struct Result : Waybill {
  std::uint64_t end = 0;  ///< of the window
  Report report = {};     ///< has no estimate for a repeat, or if the window was set aside
};

/// How far a gateway has come with a stream. Another goes on from it to the same track ids.
struct Progress : Waybill {
  Reporter::State reporter = {};
  bool removed = false;
};

/// Of each stream that was removed for good, the last epoch that went with it.
using RemovedEpochs = std::map<std::string, std::uint64_t>;

}  // namespace vernier

namespace vernier::wire {

/// A parcel has the first version that cannot misread it: 2 for a series, widths or places, and 3
/// for a scan, detections, bounds or a room.
inline constexpr StoredFormat kFleetFormat{"VERNIERF", 3};
inline constexpr StoredFormat kRemovalsFormat{"VERNIERR", 1};

std::string fleet_bytes(const Dispatch& dispatch);
std::string fleet_bytes(const Result& result);
std::string fleet_bytes(const Progress& progress);

/// Of any of the three. It may be sound where the rest is not.
Waybill waybill_from(std::string_view bytes);

Dispatch dispatch_from(std::string_view bytes);
Result result_from(std::string_view bytes);
Progress progress_from(std::string_view bytes);

std::string removals_bytes(const RemovedEpochs& removed);
RemovedEpochs removals_from(std::string_view bytes);

}  // namespace vernier::wire
