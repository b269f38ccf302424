// The groups of flags that several commands share.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/cli/command.h"
#include "proto/json.h"
#include "vernier/client.h"

namespace vernier::cli {

class RulerFlags {
 public:
  void declare(const Flags& flags);

  /// Throws Error unless the flags make one valid ruler.
  Ruler ruler() const;

  /// For marks that came from elsewhere.
  Ruler ruler_with(const Ruler& given) const;

  bool has_marks() const { return !marks_.empty() || !file_.empty(); }
  std::uint32_t aperture() const { return aperture_; }
  bool circulant() const { return circulant_; }

 private:
  std::vector<std::uint32_t> marks_;
  std::string file_;
  std::uint32_t aperture_ = 0;
  bool circulant_ = false;
};

wire::CalibrationFile read_calibration(const std::string& path);

struct OutputFlags {
  void declare(const Flags& flags);

  /// What to ask for: the user's view for JSON, and enough to draw from for a table.
  View view() const;

  /// One line of JSON, rows of CSV, or a table.
  std::string text_of(const Update& update) const;

  /// What comes before the first estimate.
  std::string heading() const;

  bool json = false;
  bool csv = false;
  std::optional<std::uint32_t> toeplitz;
  std::optional<std::uint32_t> spectrum;
  bool lags = false;
  std::vector<double> truth_deg;
  std::string column_path;
};

void declare_format(const Flags& flags, std::optional<SampleFormat>& format,
                    const std::string& help);

/// Notices of reconnecting go to standard error.
void declare_client(const Flags& flags, ClientOptions& client, const std::string& patience_default);

}  // namespace vernier::cli
