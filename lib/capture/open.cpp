#include "capture/open.h"

#include <set>

#include "capture/kraken.h"
#include "capture/matlab.h"
#include "capture/npy.h"
#include "capture/raw.h"
#include "capture/sigmf/sigmf.h"
#include "capture/sound.h"
#include "capture/table.h"
#include "fail.h"

namespace vernier {

void check_input_options(const InputOptions& options) {
  const auto& channels = options.channels;
  if (channels.empty()) return;
  if (options.sensors != 0 && channels.size() != options.sensors) {
    refuse("--channels lists {} channels and the ruler has {} marks. Give one channel per mark.",
           channels.size(), options.sensors);
  }
  if (std::set(channels.begin(), channels.end()).size() != channels.size()) {
    refuse("--channels lists a channel twice. Give each mark its own.");
  }
}

std::unique_ptr<Capture> open_capture(const std::string& path, const InputOptions& options) {
  check_input_options(options);
  auto source = std::make_unique<ByteSource>(sigmf_entry(path));
  if (is_npy(*source)) return open_npy(std::move(source), options);
  if (is_sound(*source)) return open_sound(std::move(source), options);
  if (is_matlab(*source)) return open_matlab(std::move(source), options);
  if (is_kraken(*source)) return open_kraken(std::move(source), options);
  if (is_sigmf(*source)) return open_sigmf(std::move(source), options);
  // Quiet bytes can look like text, so a stated format settles it.
  if (!options.format && !format_in_name(path) && is_table(*source))
    return open_table(std::move(source), options);
  return open_raw(std::move(source), options);
}

}  // namespace vernier
