#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "capture/bundle.h"
#include "capture/open.h"
#include "capture/sigmf/metadata.h"

namespace vernier::sigmf {

/// The samples that the metadata at `path`, with this outline, describes. `geometry` is that of
/// its collection.
std::unique_ptr<Capture> open_recording(const Bundle& bundle, const std::filesystem::path& path,
                                        const Json& outline, const InputOptions& options,
                                        std::vector<Point> geometry = {});

}  // namespace vernier::sigmf
