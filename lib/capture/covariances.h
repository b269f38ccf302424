// Files that hold covariance matrices in place of snapshots.
#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "capture/open.h"
#include "vernier/sums.h"

namespace vernier {

class Covariances {
 public:
  /// Each matrix is the mean of x xᴴ over so many snapshots. Throws Error.
  Covariances(const std::string& path, std::string name, const InputOptions& options,
              std::uint64_t snapshots);

  /// Of the snapshots that they stand for.
  const CaptureInfo& info() const { return info_; }

  /// Nothing at the end. Throws Error, which names the matrix, if it is no covariance.
  std::optional<WindowSums> next();

  std::vector<std::string> take_warnings() { return rows_->take_warnings(); }

 private:
  std::string name_;
  std::unique_ptr<Capture> rows_;
  std::vector<std::size_t> chosen_;
  bool conjugate_;
  std::uint64_t snapshots_;
  std::uint64_t done_ = 0;
  CaptureInfo info_;
};

/// Passes on a capture's snapshots, but throws Error once they prove to be a covariance's rows.
std::unique_ptr<Capture> refusing_covariances(std::unique_ptr<Capture> capture, std::string name);

}  // namespace vernier
