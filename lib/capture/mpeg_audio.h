// AAC and MP3 as bare frames, which have no signature.
#pragma once

#include "capture/byte_source.h"

namespace vernier {

/// "an AAC file" or "an MP3 file" if it begins with a chain of such frames, and else null.
const char* mpeg_audio_in(ByteSource& source);

}  // namespace vernier
