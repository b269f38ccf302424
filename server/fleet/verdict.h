#pragma once

#include <string>
#include <string_view>

namespace vernier::server {

/// What JetStream's answer to a message comes to.
struct Verdict {
  enum class Kind {
    kStored,
    kFull,
    kIdSpoiled,  ///< it knows the id, yet has no message with it
    kRefused,
  };

  Kind kind;
  std::string cause = {};
};

Verdict verdict_of(std::string_view answer);

}  // namespace vernier::server
