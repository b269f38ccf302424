// Where the sensors stand, and how long the waves are.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/cli/command.h"
#include "ruler/layout.h"
#include "vernier/scan.h"
#include "vernier/wideband.h"

namespace vernier::cli {

/// The array and the waves in metres and hertz, from which spacings in wavelengths follow.
struct BandFlags {
  void declare(const Flags& flags);
  void declare_scan(const Flags& flags);

  bool scans() const { return scan || bands.size() > 1; }

  /// Whether the snapshots are time samples, to be split by frequency.
  bool splits() const { return scan || !bands.empty(); }

  /// From the lowest band's bottom to the highest one's top. There is at least one.
  FrequencyRange span() const;

  /// Nothing without --band. With --band, a spacing stands for the pitch at the centre.
  std::optional<Wideband> wideband(double spacing) const;

  /// --speed, or else that of light.
  double wave_speed() const;

  /// Of a narrowband stream; 0 if there is no pitch or no carrier.
  double spacing_at_carrier() const;

  /// In metres, at the top of what is listened to or else at the carrier; 0 if that is unknown.
  double wavelength() const;

  /// What to tell a user whose array needs a spacing that the flags do not give.
  const char* why_no_spacing() const;

  double pitch = 0;
  double speed = 0;
  std::vector<FrequencyRange> bands;
  bool scan = false;
  double resolution = 0;
  double sample_rate = 0;
  double center_frequency = 0;
};

/// An array of any shape: --marks, --ruler, --positions, --geometry or --circle.
class RulerFlags {
 public:
  void declare(const Flags& flags);

  /// Where --geometry or --circle has more places than there are `channels`, it describes the whole
  /// capture, and only their places are kept.
  void pick(const std::vector<std::size_t>& channels);

  /// The ruler, and its step in metres: the one that places in metres give, or else `band.pitch`.
  /// With that in `band`, spacing_at_carrier() and wideband() follow. `spacing` is --spacing, or 0;
  /// with it, places count in steps. Throws Error unless the flags make one valid ruler.
  Layout layout(const BandFlags& band = {}, double spacing = 0) const;

  /// For a ruler that came from elsewhere.
  Ruler ruler_with(const Ruler& given) const;

  /// Whether the places stand in a line that does not run along x.
  bool is_turned_line() const;

  bool is_given() const { return !flag_.empty(); }
  const std::string& flag() const { return flag_; }  ///< that gave the array

  /// Of --aperture WxH, the W.
  std::uint32_t aperture() const { return aperture_; }
  std::uint32_t rows() const { return rows_; }  ///< the H; else 0
  bool circulant() const { return circulant_; }

 private:
  void add_array(const Flags& flags, const std::string& usage, const Flags::Reader& read,
                 const std::string& help);
  void read_geometry(const std::string& path);
  void read_aperture(std::string_view text);

  std::string flag_;
  std::vector<std::uint32_t> marks_;
  std::vector<Place> places_;
  std::optional<Layout> file_;
  std::uint32_t aperture_ = 0;
  std::uint32_t rows_ = 0;
  bool circulant_ = false;
};

}  // namespace vernier::cli
