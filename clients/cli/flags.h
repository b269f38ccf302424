// The groups of flags that several commands share.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "capture/open.h"
#include "clients/cli/command.h"
#include "proto/json.h"
#include "vernier/client.h"

namespace vernier::cli {

class RulerFlags {
 public:
  void declare(const Flags& flags);

  /// Throws Error unless the flags make one valid ruler.
  Ruler ruler() const;

  bool has_marks() const { return !marks_.empty() || !file_.empty(); }
  std::uint32_t aperture() const { return aperture_; }
  bool circulant() const { return circulant_; }

 private:
  std::vector<std::uint32_t> marks_;
  std::string file_;
  std::uint32_t aperture_ = 0;
  bool circulant_ = false;
};

/// What makes snapshots time samples, to be split by frequency.
struct BandFlags {
  void declare(const Flags& flags);

  /// Nothing for a narrowband stream. With --band, a spacing stands for the pitch at the centre.
  std::optional<Wideband> wideband(double spacing) const;

  double pitch = 0;
  double speed = 0;
  std::optional<std::pair<double, double>> band;
  double sample_rate = 0;
  double center_frequency = 0;
};

wire::CalibrationFile read_calibration(const std::string& path);

/// A capture, and how to estimate from it: all that `estimate` and `replay` have in common.
class CaptureFlags {
 public:
  void declare(const Flags& flags);

  /// Only the file, the array and the band.
  void declare_input(const Flags& flags, bool file_required);

  void prepare();

  /// Opens the file, which settles the sample format.
  void open();

  const StreamSettings& settings() const { return *settings_; }
  const CaptureInfo& info() const { return capture_->info(); }
  const std::string& path() const { return path_; }

  /// A stream name made from the file's.
  std::string stream_name() const;

  /// Like Capture::read, and shows its warnings. Throws Error if the file has no snapshot at all.
  std::span<const std::byte> read(std::size_t most);
  std::span<const std::byte> read() { return read(batch()); }

  /// A number of snapshots that stays in the cache between reading and summing.
  std::size_t batch() const;

 private:
  std::string path_;
  RulerFlags ruler_;
  InputOptions input_;
  EstimatorOptions estimator_;
  WindowSettings window_;
  BandFlags band_;
  std::string calibration_;

  std::optional<StreamSettings> settings_;
  std::unique_ptr<Capture> capture_;
  bool any_read_ = false;
};

struct OutputFlags {
  void declare(const Flags& flags);

  /// What to ask for: the user's view for JSON, and enough to draw from for a table.
  View view() const;

  /// One line of JSON, or a table.
  std::string text_of(const Update& update) const;

  bool json = false;
  std::optional<std::uint32_t> toeplitz;
  std::optional<std::uint32_t> spectrum;
  bool lags = false;
  std::vector<double> truth_deg;
};

void declare_format(const Flags& flags, std::optional<SampleFormat>& format,
                    const std::string& help);

/// Notices of reconnecting go to standard error.
void declare_client(const Flags& flags, ClientOptions& client, const std::string& patience_default);

}  // namespace vernier::cli
