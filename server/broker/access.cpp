#include "server/broker/access.h"

#include <fnmatch.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>

#include "fail.h"

namespace vernier::server {
namespace {

const std::vector<std::string>& own_patterns(const Grant& grant, Right right) {
  return right == Right::kProduce     ? grant.produce
         : right == Right::kSubscribe ? grant.subscribe
                                      : grant.admin;
}

template <class Test>
bool any_pattern(const Grant& grant, Right right, const Test& test) {
  const auto& own = own_patterns(grant, right);
  return std::any_of(own.begin(), own.end(), test) ||
         std::any_of(grant.admin.begin(), grant.admin.end(), test);
}

}  // namespace

bool Grant::allows(Right right, const std::string& stream) const {
  return any_pattern(*this, right, [&](const std::string& pattern) {
    return pattern == "*" || ::fnmatch(pattern.c_str(), stream.c_str(), 0) == 0;
  });
}

bool Grant::allows_some(Right right) const {
  return any_pattern(*this, right, [](const std::string&) { return true; });
}

bool Grant::allows_all(Right right) const {
  return any_pattern(*this, right, [](const std::string& pattern) { return pattern == "*"; });
}

std::vector<std::string> Grant::patterns(Right right) const {
  std::vector<std::string> all = own_patterns(*this, right);
  if (right != Right::kAdmin) all.insert(all.end(), admin.begin(), admin.end());
  return all;
}

void Grant::require(Right right, const std::string& stream) const {
  if (stream.empty() ? allows_some(right) : allows(right, stream)) return;
  constexpr std::array kNames = {"produce", "subscribe", "admin"};
  fail(Error::Code::kUnauthorized,
       "This token lacks the {} right for that. Ask the daemon's operator for one that has it.",
       kNames.at(static_cast<std::size_t>(right)));
}

Digest digest_of(std::string_view secret) {
  Digest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(secret.data()), secret.size(), digest.data());
  return digest;
}

void Access::replace(std::vector<Token> tokens) {
  auto replacement = std::make_shared<const std::vector<Token>>(std::move(tokens));
  const std::lock_guard lock(mutex_);
  tokens_ = std::move(replacement);
}

std::shared_ptr<const std::vector<Token>> Access::tokens() const {
  const std::lock_guard lock(mutex_);
  return tokens_;
}

std::shared_ptr<const Grant> Access::grant_for(const Digest& digest) const {
  const auto known = tokens();
  if (known->empty()) return std::make_shared<const Grant>(Grant{.name = "", .admin = {"*"}});
  const Grant* found = nullptr;
  for (const Token& token : *known) {
    if (CRYPTO_memcmp(token.digest.data(), digest.data(), digest.size()) == 0) found = &token.grant;
  }
  if (found != nullptr) return {known, found};
  fail(
      Error::Code::kUnauthorized,
      "The token is missing or not accepted. Set VERNIER_TOKEN to one from the daemon's operator.");
}

}  // namespace vernier::server
