// Deflated bytes, through zlib. libarchive reads gzip too, but does not test its checksum.
#pragma once

#include <memory>

#include "capture/byte_source.h"

namespace vernier {

enum class Deflated {
  kGzip,  ///< one member or several
  kZlib,  ///< one stream, which may lack its end, as some of MATLAB's do
};

ByteSource::Decoder inflater(std::shared_ptr<ByteSource> packed, Deflated wrapping);

}  // namespace vernier
