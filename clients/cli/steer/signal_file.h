#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clients/cli/command.h"
#include "clients/cli/steer/replacement.h"
#include "vernier/stream.h"

namespace vernier::cli {

/// Where one channel's samples go: WAV, NumPy or raw, in a file or on standard output. A file is
/// whole after every write, so it outlives an interruption. An old one outlives a failure.
class SignalFile {
 public:
  void declare(const Flags& flags);

  /// Checks the flags.
  void prepare();

  /// Throws Error if the file cannot hold this stream's signal, or is one of its inputs.
  void open(const StreamSettings& settings, const std::vector<std::string>& inputs);

  /// Of a real stream, it takes the real parts.
  void write(std::span<const std::complex<double>> signal);

  /// Throws Error if any value was clipped, or all were too small for the format.
  void close();

  /// After a failure. Removes a new file that holds no signal, and tells where any other is.
  void abandon();

 private:
  enum class Kind { kRaw, kWav, kNpy };

  void check_apart_from(const std::vector<std::string>& inputs) const;
  void create();
  std::string header(std::optional<std::uint64_t> samples) const;
  void put(std::string_view bytes) const;
  [[noreturn]] void fail_to_write() const;

  std::string path_ = "-";
  std::optional<SampleFormat> asked_format_;
  bool wav_ = false;

  Kind kind_ = Kind::kRaw;
  SampleFormat format_ = SampleFormat::kCf32;
  double sample_rate_ = 0;
  bool can_rewind_ = false;
  std::uint64_t samples_ = 0;
  std::uint64_t clipped_ = 0;
  double peak_ = 0;          // of the values
  bool has_signal_ = false;  // some value was large enough for the format
  std::string made_;         // the file that this run created, if any
  std::optional<Replacement> replacement_;
};

}  // namespace vernier::cli
