#include "server/config/toml.h"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <charconv>

#include "fail.h"
#include "server/config/settings.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::server {
namespace {

constexpr std::int64_t kVersion = 1;
constexpr std::size_t kShortestSecret = 16;

// The parser recurses once for each part of a dotted key.
constexpr std::ptrdiff_t kMostDotsOnALine = 1000;

template <class Value>
Value value_of(const toml::node& node, std::string_view example) {
  if (const auto value = node.value_exact<Value>()) return *value;
  refuse("has the wrong type. Give {}.", example);
}

std::string text_of(const toml::node& node) {
  return value_of<std::string>(node, "text in quotes");
}

std::vector<std::string> list_of(const toml::node& node) {
  constexpr std::string_view kExample = R"(a list of texts, such as ["a", "b"])";
  if (!node.is_array()) refuse("has the wrong type. Give {}.", kExample);
  std::vector<std::string> values;
  for (const toml::node& entry : *node.as_array()) {
    values.push_back(value_of<std::string>(entry, kExample));
  }
  return values;
}

std::vector<std::string> patterns_of(const toml::node& node) {
  std::vector<std::string> patterns = list_of(node);
  for (const std::string& pattern : patterns) {
    std::string name = pattern;
    std::replace_if(
        name.begin(), name.end(), [](char letter) { return letter == '*' || letter == '?'; }, '_');
    if (name == stream_name_from(name)) continue;
    refuse("{} matches no stream name. Use A-Z a-z 0-9 _ -, with * and ?.", quote(pattern));
  }
  return patterns;
}

Digest digest_of_secret(const std::string& secret) {
  const auto plain = [](char letter) { return letter > ' ' && letter <= '~'; };
  if (secret.size() < kShortestSecret || !std::all_of(secret.begin(), secret.end(), plain)) {
    refuse("needs {} or more ASCII characters, with no spaces. Make one with openssl rand -hex 24.",
           kShortestSecret);
  }
  return digest_of(secret);
}

Digest digest_of_hex(const std::string& hex) {
  Digest digest{};
  bool valid = hex.size() == 2 * digest.size();
  for (std::size_t i = 0; valid && i < digest.size(); ++i) {
    valid = std::from_chars(&hex[2 * i], &hex[2 * i + 2], digest[i], 16).ptr == &hex[2 * i + 2];
  }
  if (!valid)
    refuse("is not 64 hexadecimal digits. Give what printf %s SECRET | sha256sum prints.");
  if (digest == digest_of("")) refuse("is the hash of nothing. Hash the secret itself.");
  return digest;
}

std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find('\n');
    lines.push_back(text.substr(0, end));
  }
  return lines;
}

class Reader {
 public:
  Reader(const std::filesystem::path& file, Config& config)
      : file_(file), config_(config), settings_(settings_of(config)) {}

  void read(std::string_view text) {
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) {
      fail_at(1, "", "is UTF-16. Save it as UTF-8.");
    }
    const std::vector<std::string_view> lines = lines_of(text);
    for (std::size_t i = 0; i < lines.size(); ++i) {
      if (std::count(lines[i].begin(), lines[i].end(), '.') > kMostDotsOnALine) {
        fail_at(i + 1, "", "is too long. Split it.");
      }
    }
    toml::table root;
    try {
      root = toml::parse(text);
    } catch (const toml::parse_error& error) {
      const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
      fail_syntax(line, lines[line - 1], error.description());
    }
    if (const toml::node* version = root.get("version")) at(*version, "version", check_version);
    read_table(root, "");
  }

 private:
  static void check_version(const toml::node& node) {
    const auto version = value_of<std::int64_t>(node, "1");
    if (version < 1 || version > kVersion) {
      refuse("is {}, and this Vernier reads 1 to {}. Upgrade it.", version, kVersion);
    }
  }

  void read_table(const toml::table& table, const std::string& prefix) {
    for (const auto& [name, node] : table) {
      const std::string key = prefix + std::string(name.str());
      if (key == "version") continue;
      if (key == "tokens") {
        read_tokens(node);
      } else if (node.is_table() && !keys_under(key + ".").empty()) {
        read_table(*node.as_table(), key + ".");
      } else {
        at(node, key, [&](const toml::node& value) { set(find(key, prefix), value); });
      }
    }
  }

  const Setting& find(const std::string& key, const std::string& prefix) const {
    const std::string_view name = std::string_view(key).substr(prefix.size());
    const Setting* elsewhere = nullptr;
    for (const Setting& setting : settings_) {
      if (setting.key == key) return setting;
      if (setting.key.substr(setting.key.find('.') + 1) == name) elsewhere = &setting;
    }
    if (elsewhere != nullptr) refuse("is in the wrong table. The key is {}.", elsewhere->key);
    if (!keys_under(key + ".").empty()) refuse("is a table. Write [{}] on a line.", key);
    refuse("is not a key. Those here are {}{}.", fmt::join(keys_under(prefix), ", "),
           prefix.empty() ? ", tokens" : "");
  }

  std::vector<std::string_view> keys_under(std::string_view prefix) const {
    std::vector<std::string_view> keys;
    for (const Setting& setting : settings_) {
      if (!setting.key.starts_with(prefix)) continue;
      const std::string_view rest = setting.key.substr(prefix.size());
      const std::string_view head = rest.substr(0, rest.find('.'));
      if (std::count(keys.begin(), keys.end(), head) == 0) keys.push_back(head);
    }
    return keys;
  }

  void set(const Setting& setting, const toml::node& node) const {
    if (const auto* number = std::get_if<Setting::Number>(&setting.target)) {
      number->set(value_of<std::int64_t>(node, "a whole number, with no quotes"));
    } else if (const auto* text = std::get_if<Setting::Text>(&setting.target)) {
      const std::string given = text_of(node);
      text->set(text->is_path && !given.empty() ? (file_.parent_path() / given).string() : given);
    } else if (const auto* list = std::get_if<Setting::List>(&setting.target)) {
      node.is_string() ? setting.set(text_of(node)) : list->set(list_of(node));
    } else {
      *std::get<bool*>(setting.target) = value_of<bool>(node, "true or false, with no quotes");
    }
  }

  void read_tokens(const toml::node& node) {
    const toml::array* entries = node.as_array();
    if (entries == nullptr || !(entries->empty() || entries->is_array_of_tables())) {
      fail_at(node.source().begin.line, "tokens", "is not a list. Begin each with [[tokens]].");
    }
    for (const toml::node& entry : *entries) {
      Token token{{}, {fmt::format("token {}", config_.tokens.size() + 1)}};
      for (const auto& [name, field] : *entry.as_table()) {
        const std::string_view key = name.str();
        at(field, fmt::format("tokens.{}", key),
           [&](const toml::node& value) { set(token, key, value); });
      }
      at(entry, "tokens", [&](const toml::node& table) { check(token, *table.as_table()); });
      config_.tokens.push_back(std::move(token));
    }
  }

  static void set(Token& token, std::string_view key, const toml::node& node) {
    if (key == "name") {
      token.grant.name = printable(text_of(node));
    } else if (key == "secret") {
      token.digest = digest_of_secret(text_of(node));
    } else if (key == "sha256") {
      token.digest = digest_of_hex(text_of(node));
    } else if (key == "produce") {
      token.grant.produce = patterns_of(node);
    } else if (key == "subscribe") {
      token.grant.subscribe = patterns_of(node);
    } else if (key == "admin") {
      token.grant.admin = patterns_of(node);
    } else {
      refuse(
          "is not a key. A token has name, secret or sha256, produce, subscribe and admin. Keys of "
          "the top level go before the first table.");
    }
  }

  void check(const Token& token, const toml::table& table) const {
    if (table.contains("secret") == table.contains("sha256")) {
      refuse("needs either a secret, or its sha256.");
    }
    if (!token.grant.allows_some(Right::kProduce) && !token.grant.allows_some(Right::kSubscribe)) {
      refuse(R"(has no rights. Add some, such as subscribe = ["*"].)");
    }
    for (const Token& other : config_.tokens) {
      if (other.digest != token.digest) continue;
      refuse("has the same secret as {}. Give each its own.", quote(other.grant.name));
    }
  }

  template <class Action>
  void at(const toml::node& node, const std::string& key, const Action& action) const {
    try {
      action(node);
    } catch (const Error& error) {
      fail_at(node.source().begin.line, key, error.what());
    }
  }

  // The parser quotes what it saw, which may be part of a secret.
  [[noreturn]] void fail_syntax(std::size_t number, std::string_view line,
                                std::string_view description) const {
    std::string_view key = line.substr(0, line.find('=') == line.npos ? 0 : line.find('='));
    key.remove_prefix(std::min(key.find_first_not_of(" \t"), key.size()));
    key = key.substr(0, key.find_first_of(" \t:\"'"));
    if (line.find("\xc2\xa0") != line.npos)
      fail_at(number, "", "has a no-break space. Use a plain one.");
    if (!line.empty() && line.find('\r') < line.size() - 1)
      fail_at(number, "", "ends in a bare CR. Save it with LF or CRLF.");
    std::string_view cause = description;
    for (const std::string_view quoting : {", saw", " '"}) {
      if (cause.find("redefine") == cause.npos) cause = cause.substr(0, cause.find(quoting));
    }
    fail_at(number, key,
            fmt::format("is not valid TOML ({}). Write key = value, with text in straight quotes.",
                        printable(cause)));
  }

  [[noreturn]] void fail_at(std::size_t line, std::string_view key, std::string_view fault) const {
    refuse("{}, line {}: {}{}{}", printable(file_.string()), line, printable(key.substr(0, 80)),
           key.empty() ? "" : ": ", fault);
  }

  const std::filesystem::path& file_;
  Config& config_;
  std::vector<Setting> settings_;
};

}  // namespace

void read_toml(std::string_view text, const std::filesystem::path& file, Config& config) {
  Reader(file, config).read(text);
}

}  // namespace vernier::server
