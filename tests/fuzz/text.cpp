// Every parser of text that people write. The first byte chooses one.
#include <array>
#include <functional>

#include "clients/cli/parse.h"
#include "fuzz.h"
#include "proto/address.h"
#include "proto/json.h"
#include "proto/ruler_file.h"
#include "proto/sigmf.h"
#include "server/config/toml.h"
#include "server/http/guard.h"
#include "server/http/target.h"
#include "utc.h"

namespace vernier::fuzz {
namespace {

void read_config(const std::string& text) {
  server::Config config;
  server::read_toml(text, "vernier.toml", config);
}

void read_request(const std::string& text) {
  const server::Target target(text);
  may_refuse([&] { target.whole("bins", 0); });
  may_refuse([&] { target.number("low", 0); });
  may_refuse([&] { target.is_on("lags"); });
  static const server::Guard kGuard({});
  kGuard.check(text.substr(0, text.find(' ')), text.substr(text.find(' ') + 1));
}

void read_flag(const std::string& text) {
  may_refuse([&] { cli::parse_hertz(text); });
  may_refuse([&] { cli::parse_whole(text, 0, UINT64_MAX); });
  may_refuse([&] { cli::parse_numbers(text); });
  may_refuse([&] { cli::parse_indices(text); });
  may_refuse([&] { cli::parse_range(text); });
  wire::parse_server(text);
}

}  // namespace

void run(std::string_view input) {
  static const std::array<std::function<void(const std::string&)>, 8> kParsers = {
      read_config,
      read_request,
      read_flag,
      [](const std::string& text) { wire::layout_from_json(text, "ruler"); },
      [](const std::string& text) { wire::calibration_from_json(text, "calibration"); },
      wire::recorded_settings,
      wire::reader_request,
      parse_utc};
  if (input.empty()) return;
  const auto& parse = kParsers.at(static_cast<unsigned char>(input[0]) % kParsers.size());
  may_refuse([&] { parse(std::string(input.substr(1))); });
}

}  // namespace vernier::fuzz
