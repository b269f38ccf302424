// The one capture in a zip or tar archive, which may be NumPy's .npz.
#pragma once

#include <memory>
#include <string>

#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

struct ChosenMember {
  std::unique_ptr<ByteSource> source;  ///< none: the archive is SigMF's, and is read as a whole
  std::string variable;                ///< what is left of --variable, for within the member
};

/// Throws Error, which lists the candidates, if the options leave a doubt.
ChosenMember choose_member(const ByteSource& archive, const InputOptions& options);

}  // namespace vernier
