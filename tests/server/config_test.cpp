#include "server/config/load.h"
#include "server/config/toml.h"
#include "support/refusal.h"

namespace vernier::server {
namespace {

::testing::AssertionResult rejects(const std::string& text, const std::string& words) {
  Config config;
  return testing::refuses([&] { read_toml(text, "etc/v.toml", config); }, words);
}

TEST(Config, OfVersion1OpensAndFlagsOverrideIt) {
  const Config config =
      ConfigSource{VERNIER_FIXTURES "/config-v1.toml", {{"limits.streams", "7"}}}.load();
  EXPECT_EQ(config.listen, "127.0.0.1:1");
  EXPECT_EQ(config.state_folder, VERNIER_FIXTURES "/state");
  EXPECT_EQ(config.tls.key, "/keys/daemon.key");
  EXPECT_TRUE(config.log_json);
  EXPECT_EQ(config.limits.streams, 7U);
  EXPECT_EQ(config.limits.queue_bytes, 3U << 20U);
  EXPECT_EQ(config.web.origins, std::vector<std::string>{"https://example.org"});
  EXPECT_EQ(config.nats.urls.at(1), "tls://127.0.0.1:2");
  EXPECT_FALSE(config.nats.has("worker"));
  ASSERT_EQ(config.tokens.size(), 2U);
  EXPECT_EQ(config.tokens[0].digest, digest_of("0123456789abcdef"));
  EXPECT_TRUE(config.tokens[0].grant.allows(Right::kProduce, "roof-1"));
  EXPECT_FALSE(config.tokens[0].grant.allows(Right::kProduce, "yard"));
  EXPECT_FALSE(config.tokens[0].grant.allows(Right::kAdmin, "roof-1"));
  // The hash of "abc", from FIPS 180.
  EXPECT_EQ(config.tokens[1].digest, digest_of("abc"));
  EXPECT_TRUE(config.tokens[1].grant.allows(Right::kSubscribe, "yard"));
}

TEST(Config, ErrorsNameTheFileTheLineAndTheKey) {
  EXPECT_TRUE(rejects("\n[limits]\nstreams = 0", "etc/v.toml, line 3: limits.streams: 0 is out"));
  EXPECT_TRUE(rejects("[limits]\nstream = 5", "line 2: limits.stream: is not a key. Those here"));
  EXPECT_TRUE(rejects("[limits]\nstreams = '5'", "line 2: limits.streams: has the wrong type"));
  EXPECT_TRUE(rejects("[log]\nlisten = 'a:1'", "line 2: log.listen: is in the wrong table"));
  EXPECT_TRUE(rejects("listen = '7470'", "line 1: listen: \"7470\" is not an address"));
  EXPECT_TRUE(rejects("\nlisten = 127.0.0.1:7470", "line 2: listen: is not valid TOML"));
  EXPECT_TRUE(rejects("version = 2\nnovelty = 1", "line 1: version: is 2"));
  EXPECT_TRUE(rejects("[tokens]\nsecret = 'a'", "[[tokens]]"));
  EXPECT_TRUE(rejects("[[tokens]]\nsecret = '0123456789abcdef'", "line 1: tokens: has no rights"));
  EXPECT_TRUE(rejects("[[tokens]]\nadmin = ['a.b']", "line 2: tokens.admin: \"a.b\" matches no"));
}

TEST(Config, ErrorsNeverQuoteASecret) {
  for (const char* line : {"secret = trubble", "secret = 'trubble'", "secret: trubble",
                           "secret = \"trubble", "sha256 = 'trubble'", "secret = ['trubble']"}) {
    EXPECT_TRUE(rejects(std::string("[[tokens]]\n") + line, "line 2")) << line;
    EXPECT_FALSE(rejects(std::string("[[tokens]]\n") + line, "trub")) << line;
  }
}

}  // namespace
}  // namespace vernier::server
