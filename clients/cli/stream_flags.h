#pragma once

#include <optional>
#include <string>
#include <vector>

#include "capture/capture.h"
#include "clients/cli/array_flags.h"
#include "clients/cli/flags.h"
#include "clients/cli/plain_flags.h"

namespace vernier::cli {

/// A stream's settings, from flags and from what its capture says. A flag wins, with a warning.
class StreamFlags {
 public:
  void declare_array(const Flags& flags);
  void declare_estimator(const Flags& flags);

  /// Checks what can be checked with no capture. Returns the number of marks; 0 if none are given.
  /// `channels` are those that are picked from the capture.
  std::size_t prepare(const std::vector<std::size_t>& channels = {});

  /// `name` is the capture's, for messages. With a stride, it is a series. Throws Error.
  StreamSettings settings_for(const CaptureInfo& info, const std::string& name,
                              std::uint32_t series_stride = 0) const;

  bool has_spacing() const { return plain_.options().spacing != 0; }
  bool has_window() const { return plain_.was_given("--window N"); }
  bool has_detections() const { return plain_.has_detections(); }
  bool has_calibration() const { return calibration_.has_value(); }
  const std::optional<Ruler>& ruler() const { return ruler_; }  ///< that the flags give
  const std::string& array_flag() const { return ruler_flags_.flag(); }
  const BandFlags& band() const { return band_; }

  /// Whether the flags cannot do without something that neither they nor the capture give.
  bool lacks_carrier(const CaptureInfo& info) const;
  bool lacks_sample_rate(const CaptureInfo& info) const;

  /// The same array at another carrier, and at whatever rate the capture says. A spacing in
  /// wavelengths holds at `from_hz`; if that is 0, it is lost, and the angles with it.
  StreamFlags retuned(double from_hz, double to_hz) const;

  /// The flags that an estimate of this capture still needs for its angles.
  std::vector<std::string> missing_for(const CaptureInfo& info) const;

 private:
  void check_without_capture() const;
  StreamSettings recorded_or_plain(const CaptureInfo& info, const std::string& name,
                                   BandFlags& band) const;
  std::optional<Layout> geometry_of(const CaptureInfo& info, const std::string& name,
                                    const BandFlags& band) const;
  void overrule(StreamSettings& said, const Layout& given, const std::string& name) const;
  std::optional<double> heading_of(const CaptureInfo& info, const Ruler& ruler,
                                   const std::string& name) const;
  void warn_of_replaced_calibration(const CaptureInfo& info, const EstimatorOptions& said,
                                    const std::string& name) const;
  void apply_estimator(const std::string& name, StreamSettings& settings) const;
  void apply_waves(BandFlags band, StreamSettings& settings) const;

  RulerFlags ruler_flags_;
  BandFlags band_;         // with the pitch that the places give
  double pitch_flag_ = 0;  // as the user gave it
  PlainFlags plain_;
  std::string calibration_path_;

  std::optional<Ruler> ruler_;
  std::optional<wire::CalibrationFile> calibration_;
};

}  // namespace vernier::cli
