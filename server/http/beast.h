#pragma once

#include "server/net/socket.h"

#include <boost/beast/core/role.hpp>
#include <boost/beast/http/message.hpp>
#include <boost/beast/http/string_body.hpp>

namespace vernier::server {

namespace beast = boost::beast;
namespace http = beast::http;

using ParsedRequest = http::request<http::string_body>;

// What Beast's WebSocket needs of a stream, and finds by its argument.
inline void beast_close_socket(Socket& socket) { socket.close(); }

template <class Handler>
void async_teardown(beast::role_type /*role*/, Socket& socket, Handler&& handler) {
  socket.end_output();
  asio::post(socket.get_executor(),
             [done = std::forward<Handler>(handler)]() mutable { done(ErrorCode()); });
}

}  // namespace vernier::server
