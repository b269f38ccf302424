#include "clients/cli/capture_flags.h"

#include <algorithm>
#include <filesystem>

#include "capture/file_set.h"
#include "capture/series.h"
#include "clients/cli/input_flags.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "stream/settings.h"

namespace vernier::cli {

void CaptureFlags::declare_input(const Flags& flags, bool file_required) {
  flags.positional("FILE", paths_, file_required,
                   "A capture, a file for each channel or Heimdall frame, or - for standard input");
  stream_.declare_array(flags);
  const Flags input = flags.group("Input");
  declare_file_input(input, input_);
  input.whole("--covariance N", covariance_snapshots_,
              "FILE holds the mean of x xᴴ over N snapshots: one matrix, or a stack", 1,
              1ULL << 53U);
}

void CaptureFlags::declare(const Flags& flags) {
  declare_input(flags, true);
  const Flags input = flags.group("Input");
  input.toggle("--series", series_, "FILE holds one channel, along which the ruler is laid");
  input.whole("--stride S", stride_,
              "Samples from one snapshot of a series to the next; by default the aperture", 1);
  stream_.declare_estimator(flags);
}

void CaptureFlags::prepare() {
  input_.sensors = stream_.prepare(input_.channels);
  check_kind_of_input();
  if (series_) {
    input_.sensors = 1;
    if (stride_ == 0) stride_ = stream_.ruler()->aperture();
  }
  check_input_options(input_);
}

void CaptureFlags::check_kind_of_input() const {
  if (series_ && has_sums()) refuse("Give either --series or --covariance.");
  if (has_sums() && (stream_.band().scans() || stream_.has_detections()))
    refuse("A scan and detections need the snapshots, which a covariance has lost. Give those.");
  if (has_sums() && input_.channel_axis)
    refuse(
        "Both axes of a covariance are channels. Leave out --channel-axis; --conjugate transposes "
        "it.");
  if (stride_ != 0 && !series_) refuse("--stride is the step along a series. Add --series.");
  if (series_ && (!stream_.ruler() || !stream_.ruler()->places().empty()))
    refuse("--series lays a ruler along time. Add --marks or --ruler.");
  if (series_ && input_.channels.size() > 1)
    refuse("A series is one channel. Give one in --channels.");
}

// The readers speak of marks, whichever flag gave the array.
void CaptureFlags::open_file_only() {
  try {
    open_reader();
  } catch (const Error& error) {
    const std::string& flag = stream_.array_flag();
    if (flag.empty() || flag == "--marks" || flag == "--ruler" ||
        std::string_view(error.what()).find("marks") == std::string_view::npos)
      throw;
    fail(error.code(), "{} Here the marks are the {} places of {}.", error.what(),
         stream_.ruler()->sensors(), flag);
  }
  show_warnings();
}

void CaptureFlags::open_reader() {
  if (has_sums()) {
    if (paths_.size() > 1)
      throw UsageError("--covariance reads one file. Stack the matrices in it.");
    covariances_.emplace(path(), name(), input_, covariance_snapshots_);
  } else if (series_) {
    capture_ = cut_series(open_captures(paths_, input_), name(), stream_.ruler()->marks(), stride_);
  } else {
    capture_ = refusing_covariances(open_captures(paths_, input_), name());
  }
}

void CaptureFlags::open() {
  open_file_only();
  settings_ = stream_.settings_for(info(), name(), stride_);
  if (!series_)
    settings_->estimator.channel_numbers.assign(input_.channels.begin(), input_.channels.end());
  if (!has_sums()) return;
  if (settings_->estimator.remove_mean)
    throw UsageError("A covariance does not tell its channels' means. Leave out --remove-mean.");
  WindowSettings& window = settings_->window;
  if (window.hop == 0 && !stream_.has_window()) window.snapshots = covariance_snapshots_;
  if (window.hop == 0) window.hop = covariance_snapshots_;
  if (window.hop % covariance_snapshots_ != 0 || window.snapshots % covariance_snapshots_ != 0) {
    throw UsageError(
        fmt::format("A covariance cannot be split. Make --hop and --window multiples of {}.",
                    covariance_snapshots_));
  }
  check_sums_fit(window, settings_->wideband.has_value(), 0, covariance_snapshots_);
}

std::optional<WindowSums> CaptureFlags::read_sums() {
  std::optional<WindowSums> sums = covariances_->next();
  show_warnings();
  return sums;
}

void CaptureFlags::move_on_to(std::vector<std::string> paths) {
  paths_ = std::move(paths);
  next_ = 0;
}

std::string CaptureFlags::stream_name() const {
  return path() == "-" ? "stdin" : stream_name_from(std::filesystem::path(path()).stem().string());
}

Batch CaptureFlags::read(std::size_t most) {
  const auto samples = capture_->read(most);
  show_warnings();
  if (samples.empty() && next_ == 0) {
    refuse("{}: holds no whole snapshot. Check that the capture ran, and --marks and --format.",
           name());
  }
  // With no rate to carry it on, a time holds until the next.
  const std::int64_t stamp = capture_->take_time();
  if (stamp != 0) {
    time_ns_ = stamp;
  } else if (next_ == 0) {
    time_ns_ = info().time_ns;
  } else if (settings_->sample_rate != 0) {
    time_ns_ = 0;
  }
  const std::uint64_t first = next_ + capture_->take_gap();
  next_ = first + samples.size() / info().snapshot_bytes();
  return {samples, first, time_ns_};
}

Batch CaptureFlags::read_into(std::vector<std::byte>& buffer) {
  capture_->lend(buffer);
  Batch next = read();
  const std::byte* at = next.samples.data();
  if (std::less()(at, buffer.data()) || !std::less()(at, buffer.data() + buffer.size())) {
    buffer.assign(next.samples.begin(), next.samples.end());
    next.samples = buffer;
  }
  return next;
}

bool CaptureFlags::is_live() const {
  return std::ranges::any_of(paths_, [](const std::string& path) {
    std::error_code absent;
    return std::filesystem::is_other(path == "-" ? "/dev/stdin" : path, absent);
  });
}

std::size_t CaptureFlags::batch() const {
  constexpr std::size_t kBatchBytes = 256U << 10U;
  return std::max<std::size_t>(kBatchBytes / info().snapshot_bytes(), 1);
}

void CaptureFlags::show_warnings() {
  for (const std::string& warning :
       covariances_ ? covariances_->take_warnings() : capture_->take_warnings())
    warn(warning);
}

}  // namespace vernier::cli
