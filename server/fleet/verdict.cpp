#include "server/fleet/verdict.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "text.h"

namespace vernier::server {
namespace {

// JetStream's codes for an account, a server and a store that have no room.
constexpr std::array kFullCodes = {10002, 10023, 10047};
constexpr int kDuplicateInProgress = 10158;

}  // namespace

// A cluster of NATS 2.10.14 to 2.10.29 remembers the id of a message that it refuses, and then
// calls its resend a duplicate of sequence 0. Later versions answer that with an error.
Verdict verdict_of(std::string_view answer) {
  using Kind = Verdict::Kind;
  const auto json = nlohmann::json::parse(answer, nullptr, false);
  if (!json.is_object()) return {Kind::kRefused, "no stream takes it"};
  if (!json.contains("error")) {
    if (json.value("seq", std::uint64_t{0}) != 0) return {Kind::kStored};
    return {Kind::kIdSpoiled, "it is taken for a duplicate of one that was never stored"};
  }
  const std::string cause = printable(json["error"].value("description", ""));
  const int code = json["error"].value("err_code", 0);
  if (code == kDuplicateInProgress) return {Kind::kIdSpoiled, cause};
  const bool full = std::count(kFullCodes.begin(), kFullCodes.end(), code) != 0 ||
                    cause.find("maximum bytes") != std::string::npos ||
                    cause.find("maximum messages") != std::string::npos;
  return {full ? Kind::kFull : Kind::kRefused, cause};
}

}  // namespace vernier::server
