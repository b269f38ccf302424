// A pipeline has two stages. A Windower cuts snapshots into windows, and a ReportStage turns those
// into reports. `Pipeline` joins the two, and the daemon runs them on different threads.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "stream/info.h"
#include "stream/reporter.h"

namespace vernier {

/// Asked at every step of an estimate. Either may be empty, or may block for as long as it likes.
/// Once one has said true, it is not asked again.
struct Oversight {
  std::function<bool()> out_of_time = {};  ///< the estimate ends with what it has, and says so
  std::function<bool()> withdrawn = {};    ///< it ends with nothing, and leaves no trace
  ParallelFor parallel_for = {};           ///< threads that it may borrow
};

class ReportStage {
 public:
  ReportStage(std::string stream, std::uint64_t epoch, const StreamSettings& settings)
      : reporter_(std::move(stream), epoch, settings) {}

  Reporter::State state() const { return reporter_.state(); }
  void restore(Reporter::State state) { reporter_.restore(std::move(state)); }
  void number_next(std::uint64_t sequence) { reporter_.number_next(sequence); }

  /// It has been checked against the ruler.
  void calibrate(std::optional<Calibration> calibration) {
    reporter_.calibrate(std::move(calibration));
  }

  /// Reports on a window, on the end of a capture, or on both. Returns nothing if withdrawn.
  std::optional<Report> run(const std::optional<Window>& window, bool end,
                            const Oversight& oversight);

 private:
  Reporter reporter_;
};

/// The part of that stage that a fleet's worker does, which a `Reporter` elsewhere then adopts.
/// `tracks` are that reporter's latest, if known. Returns nothing if withdrawn.
std::optional<Report> report_apart(const StreamIdentity& identity, const Window& window,
                                   const std::optional<Reporter::State>& tracks,
                                   const Oversight& oversight);

/// Whether `report_apart` would do better for having this reporter's tracks.
bool has_moving_sources(const Reporter& reporter);

}  // namespace vernier
