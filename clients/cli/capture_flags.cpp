#include "clients/cli/capture_flags.h"

#include <algorithm>
#include <filesystem>

#include "capture/file_set.h"
#include "clients/cli/input_flags.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "stream/settings.h"

namespace vernier::cli {

void CaptureFlags::declare_input(const Flags& flags, bool file_required) {
  flags.positional("FILE", paths_, file_required,
                   "A capture, a file for each channel or Heimdall frame, or - for standard input");
  stream_.declare_array(flags);
  declare_file_input(flags.group("Input"), input_);
}

void CaptureFlags::declare(const Flags& flags) {
  declare_input(flags, true);
  stream_.declare_estimator(flags);
}

void CaptureFlags::prepare() {
  input_.sensors = stream_.prepare();
  check_input_options(input_);
}

void CaptureFlags::open_file_only() {
  capture_ = open_captures(paths_, input_);
  show_warnings();
}

void CaptureFlags::open() {
  open_file_only();
  settings_ = stream_.settings_for(info(), name());
  settings_->estimator.channel_numbers.assign(input_.channels.begin(), input_.channels.end());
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

std::size_t CaptureFlags::batch() const {
  constexpr std::size_t kBatchBytes = 256U << 10U;
  return std::max<std::size_t>(kBatchBytes / info().snapshot_bytes(), 1);
}

void CaptureFlags::show_warnings() {
  for (const std::string& warning : capture_->take_warnings()) warn(warning);
}

}  // namespace vernier::cli
