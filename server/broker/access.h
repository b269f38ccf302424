#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace vernier::server {

enum class Right { kProduce, kSubscribe, kAdmin };

/// What a token may do. Each list holds patterns of stream names, with * and ?.
/// The right to administer a stream includes the other two.
struct Grant {
  bool allows(Right right, const std::string& stream) const;
  bool allows_some(Right right) const;
  bool allows_all(Right right) const;

  /// All that give this right.
  std::vector<std::string> patterns(Right right) const;

  /// Throws Error, which says nothing of whether the stream exists. No name asks for any stream.
  void require(Right right, const std::string& stream) const;

  std::string name;  ///< for the log
  std::vector<std::string> produce = {};
  std::vector<std::string> subscribe = {};
  std::vector<std::string> admin = {};
};

/// SHA-256. Secrets are kept and compared only in this form.
using Digest = std::array<unsigned char, 32>;
Digest digest_of(std::string_view secret);

struct Token {
  Digest digest;
  Grant grant;
};

/// The daemon's tokens. With none, everyone may do everything. Any thread may use it.
class Access {
 public:
  Access() { replace({}); }

  void replace(std::vector<Token> tokens);

  /// Throws Error for an unknown secret. The time taken does not depend on how near a miss is.
  std::shared_ptr<const Grant> grant_for(const Digest& digest) const;

  bool guarded() const { return !tokens()->empty(); }

 private:
  std::shared_ptr<const std::vector<Token>> tokens() const;

  mutable std::mutex mutex_;
  std::shared_ptr<const std::vector<Token>> tokens_;
};

}  // namespace vernier::server
