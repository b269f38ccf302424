// Every reader of captures that is our own. The first byte chooses the options.
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "capture/open.h"
#include "capture/zmq_tags.h"
#include "fuzz.h"

namespace vernier::fuzz {
namespace {

// A file, with samples beside it in case it is SigMF metadata.
class Scratch {
 public:
  Scratch() {
    std::filesystem::create_directory(folder_);
    std::ofstream(folder_ / "x.sigmf-data") << std::string(960, 'x');
  }
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string holding(std::string_view bytes) const {
    const auto path = folder_ / (bytes.starts_with('{') ? "x.sigmf-meta" : "x");
    std::filesystem::remove(path);
    std::ofstream(path, std::ios::binary) << bytes;
    return path;
  }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("vernier-fuzz-" + std::to_string(getpid()));
};

InputOptions options_of(unsigned bits) {
  InputOptions options{.sensors = bits & 3U, .iq = (bits & 4U) != 0};
  if ((bits & 8U) != 0) options.format = SampleFormat::kCi16;
  if ((bits & 16U) != 0) options.channels = {1, 0};
  if ((bits & 32U) != 0) options.channel_axis = bits >> 7U;
  if ((bits & 64U) != 0) options.variable = "s.x";
  options.conjugate = (bits & 68U) == 68U;
  return options;
}

}  // namespace

void run(std::string_view input) {
  static const Scratch kScratch;
  if (input.empty()) return;
  const std::string_view bytes = input.substr(1);
  if (const auto message = std::as_bytes(std::span(bytes)); has_tag_header(message)) {
    return may_refuse([&] { parse_tagged(message); });
  }
  may_refuse([&] {
    const auto capture =
        open_capture(kScratch.holding(bytes), options_of(static_cast<unsigned char>(input[0])));
    for (int batch = 0; batch < 100; ++batch) {
      const auto samples = capture->read(7);
      if (samples.empty()) break;
      require(samples.size() % capture->info().snapshot_bytes() == 0);
    }
  });
}

}  // namespace vernier::fuzz
