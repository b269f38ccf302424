#pragma once

#include <memory>
#include <span>
#include <string>

#include "proto/framing.h"

struct ssl_st;

namespace vernier::client {

/// A client's side of TLS, with no socket: its owner moves the bytes. Failures throw Error.
class Tls {
 public:
  /// The daemon's certificate must name `host`, and lead to `ca_file`, or to the system's roots.
  Tls(const std::string& host, const std::string& ca_file);

  /// Returns whether the handshake is over. If not, it needs more input.
  bool shake_hands();

  void encrypt(wire::Bytes plain);

  /// Returns 0 if it needs more input.
  std::size_t decrypt(std::span<std::byte> into);

  void add_input(wire::Bytes received);

  /// What is to be sent, valid until the next call.
  wire::Bytes take_output();

 private:
  std::string host_;
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
  std::string output_;
};

}  // namespace vernier::client
