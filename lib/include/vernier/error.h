#pragma once

#include <stdexcept>
#include <string>

namespace vernier {

/// What Vernier throws. The message names the cause and the remedy.
class Error : public std::runtime_error {
 public:
  /// The values below 100 are those of the wire protocol.
  enum class Code {
    kBadRequest = 1,
    kUnauthorized = 2,
    kConflict = 3,
    kLimit = 4,
    kShuttingDown = 5,
    kDisplaced = 6,
    kIo = 100,  ///< a file or a connection failed
  };

  Error(Code code, const std::string& message) : std::runtime_error(message), code_(code) {}

  Code code() const { return code_; }

 private:
  Code code_;
};

}  // namespace vernier
