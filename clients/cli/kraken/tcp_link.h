#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "proto/address.h"

namespace vernier::cli {

/// A blocking TCP connection with a deadline. A call that fails throws Error with the code kIo,
/// whose message is only the cause, such as "Connection refused". The link is then of no use.
class TcpLink {
 public:
  /// The deadline is `allowed` from now.
  TcpLink(const wire::Address& address, std::chrono::seconds allowed);
  TcpLink(const TcpLink&) = delete;
  TcpLink& operator=(const TcpLink&) = delete;
  ~TcpLink();

  /// Starts that time afresh.
  void renew_deadline();

  void write(std::string_view bytes);
  void read(std::span<std::byte> into);
  std::string read(std::size_t bytes);

  /// It may read ahead, so a link takes either this or the two above.
  std::string read_line();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vernier::cli
