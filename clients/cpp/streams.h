#pragma once

#include <string>
#include <vector>

#include "stream/info.h"
#include "vernier/client.h"

namespace vernier::client {

/// Those that the token may read, by name. Throws Error.
std::vector<StreamInfo> list_streams(const ClientOptions& client);

}  // namespace vernier::client
