#pragma once

#include <string>

#include "server/broker/broker.h"

namespace vernier::server {

/// In Prometheus's text format.
std::string metrics_text(Broker& broker, const std::vector<StreamInfo>& streams);

}  // namespace vernier::server
