#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "proto/address.h"

namespace vernier::cli {

inline constexpr const char* kPlainText = "text/plain; charset=utf-8";

struct Page {
  const char* type;
  std::string body;
};

/// Serves small pages over plain HTTP, on a thread of its own, for as long as it lives.
class PageServer {
 public:
  /// Gives the page at a path, if there is one. It is called on the server's thread.
  using Pages = std::function<std::optional<Page>(std::string_view path)>;

  /// Throws Error if it cannot listen there.
  PageServer(const wire::Address& address, Pages pages);
  PageServer(const PageServer&) = delete;
  PageServer& operator=(const PageServer&) = delete;
  ~PageServer();

  /// http://HOST:PORT
  const std::string& url() const;

  bool is_on_loopback() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace vernier::cli
