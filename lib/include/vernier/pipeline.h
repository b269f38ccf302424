#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "vernier/stream.h"

namespace vernier {

struct PipelineOptions {
  std::string stream = {};  ///< the name that its reports bear

  /// Asked at every step of an estimate. Once it says true, that estimate ends with what it has,
  /// and with the warning `work-limit`.
  std::function<bool()> out_of_time = {};

  /// Lends threads, among which a frame of detections is shared out. It runs task(0) to
  /// task(tasks - 1), each once, and returns when all have ended. The reports keep their bits.
  std::function<void(std::size_t tasks, const std::function<void(std::size_t)>& task)>
      parallel_for = {};
};

/// A stream with no daemon: snapshots in, numbered reports out. They equal the daemon's to the last
/// bit, however the snapshots are split between calls. It has no clock and no thread, so with no
/// hop it reports only when flushed. Calls throw Error. Use it from one thread at a time.
class Pipeline {
 public:
  /// The estimate of one window. It is cheap to copy, never changes, and may outlive its pipeline.
  class Report {
   public:
    const Stamp& stamp() const;

    /// What a subscriber with this view would receive.
    Update update(const View& view = {}) const;

    /// The whole matrix, of which an update has only the start of one column.
    const Toeplitz& toeplitz() const;

   private:
    friend class Pipeline;
    friend struct ReportParts;
    struct State;
    explicit Report(std::shared_ptr<const State> state);

    std::shared_ptr<const State> state_;
  };

  /// Gets each report inside the call that makes it, and must not push, skip, flush or end. What it
  /// throws passes through that call; `next` then tells how far the snapshots were taken.
  using Receiver = std::function<void(const Report&)>;

  Pipeline(const StreamSettings& settings, Receiver receiver, PipelineOptions options = {});
  Pipeline(Pipeline&& other) noexcept;
  Pipeline& operator=(Pipeline&& other) noexcept;
  ~Pipeline();

  /// The index that the next snapshot will have.
  std::uint64_t next() const;

  /// Takes whole snapshots, in the stream's format, and reports on each hop that they complete.
  /// `time_ns` is the Unix time of the first, or 0. If one is cut short or not finite, none is
  /// taken, and the pipeline stays usable.
  void push(std::span<const std::byte> samples, std::int64_t time_ns = 0);

  /// Takes sums in place of their snapshots. Throws Error and takes nothing if no snapshots could
  /// have made them, or if a hop or a window would end among theirs.
  void push_sums(const WindowSums& sums, std::int64_t time_ns = 0);

  /// Leaves a gap for snapshots that the front-end lost.
  void skip(std::uint64_t snapshots);

  /// Reports on the window that ends now, if any snapshot is not yet covered. Where there is a hop,
  /// that changes no later estimate.
  void flush();

  /// Like flush, but the report says that the capture is over. If every snapshot is covered
  /// already, it is a repeat of the last, with the same sequence number.
  void end();

  /// Applies from the next report on, to all of its window. Nothing removes the calibration.
  void calibrate(std::optional<Calibration> calibration);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vernier
