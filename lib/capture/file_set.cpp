#include "capture/file_set.h"

#include "capture/conjugate.h"
#include "capture/joined.h"
#include "capture/kraken_files.h"
#include "fail.h"
#include "text.h"
#include "utc.h"

namespace vernier {
namespace {

// As Heimdall's files do that are packed, or from several units.
bool follow_one_another(const CaptureInfo& a, const CaptureInfo& b) {
  const auto middle_of = [](const CaptureInfo& info) {
    return time_after(info.time_ns, info.snapshots.value_or(0) / 2, info.sample_rate);
  };
  return a.kind == KrakenHeader::kKind && b.kind == a.kind &&
         (middle_of(a) < b.time_ns || middle_of(b) < a.time_ns);
}

std::unique_ptr<Capture> open_set(const std::vector<std::string>& paths,
                                  const InputOptions& options) {
  if (is_kraken_series(paths)) return open_kraken_series(paths, options);
  const InputOptions each{.format = options.format,
                          .file_channels = 1,
                          .variable = options.variable,
                          .iq = options.iq,
                          .encoding = options.encoding};
  std::vector<std::unique_ptr<Capture>> parts;
  parts.reserve(paths.size());
  for (const std::string& path : paths) {
    parts.push_back(open_capture(path, each));
    if (!follow_one_another(parts[0]->info(), parts.back()->info())) continue;
    refuse(
        "{} and {} were recorded at different times, so they are not channels of one array. To "
        "join them in time, give the files of one KrakenSDR, unpacked.",
        printable(paths[0]), printable(path));
  }
  return side_by_side(std::move(parts), "The set of files", options);
}

}  // namespace

std::unique_ptr<Capture> open_captures(const std::vector<std::string>& paths,
                                       const InputOptions& options) {
  if (paths.size() == 1) return open_capture(paths[0], options);
  check_input_options(options);
  auto set = open_set(paths, options);
  return options.conjugate ? conjugated(std::move(set), "The set of files") : std::move(set);
}

}  // namespace vernier
