// WAV, RF64, Wave64, AIFF, CAF, AU and FLAC, through libsndfile, and WAV as it is streamed.
#pragma once

#include <memory>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

bool is_sound(ByteSource& source);
std::unique_ptr<Capture> open_sound(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options);

}  // namespace vernier
