#pragma once

#include <memory>

#include "server/config/config.h"

namespace boost::asio::ssl {
class context;
}

namespace vernier::server {

using TlsContext = std::shared_ptr<boost::asio::ssl::context>;

/// Null if there is no certificate. Throws Error unless the files make a pair.
TlsContext load_tls(const TlsConfig& config);

}  // namespace vernier::server
