#include "capture/open.h"

#include <set>
#include <utility>

#include "capture/arrays/hdf5.h"
#include "capture/arrays/matlab.h"
#include "capture/bundle.h"
#include "capture/conjugate.h"
#include "capture/kraken_files.h"
#include "capture/npy.h"
#include "capture/raw.h"
#include "capture/relay.h"
#include "capture/sigmf/sigmf.h"
#include "capture/signatures.h"
#include "capture/sound.h"
#include "capture/table.h"
#include "capture/unpack/compressed.h"
#include "capture/unpack/member.h"
#include "capture/unpack/scratch.h"
#include "fail.h"

namespace vernier {
namespace {

using Source = std::unique_ptr<ByteSource>;

// Keeps a temporary file for a reader that opens it again by its path.
class Unpacked : public Relay {
 public:
  Unpacked(std::unique_ptr<Capture> inner, Source file)
      : Relay(std::move(inner)), file_(std::move(file)) {}

 private:
  Source file_;
};

std::unique_ptr<Capture> open_frames(Source source, const InputOptions& options) {
  if (!source->is_decoded()) return open_kraken(std::move(source), options);
  source = seekable(std::move(source));
  auto capture = open_kraken(source->part(), options);
  return std::make_unique<Unpacked>(std::move(capture), std::move(source));
}

// The word that begins a frame could as well begin raw samples.
bool has_frame_header(ByteSource& source) {
  try {
    [[maybe_unused]] const KrakenHeader header(source.peek(KrakenHeader::kBytes), source.name());
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::unique_ptr<Capture> open_metadata(Source source, const InputOptions& options) {
  if (source->is_decoded()) {
    refuse(
        "{}: is JSON. If it is SigMF metadata, unpack it beside its data, or pack both together.",
        source->name());
  }
  return open_sigmf(seekable(std::move(source)), options);
}

std::unique_ptr<Capture> open_unpacked(Source source, const InputOptions& options) {
  if (is_npy(*source)) return open_npy(std::move(source), options);
  if (is_sound(*source)) return open_sound(std::move(source), options);
  if (is_hdf5(*source)) return open_hdf5(std::move(source), options);
  if (is_matlab5(*source)) return open_matlab5(std::move(source), options);
  if (is_matlab4(*source)) return open_matlab4(std::move(source), options);
  refuse_foreign_format(*source);
  // Samples can look like anything by chance, so a stated format yields only to firm evidence.
  const bool stated = stated_format(*source, options).has_value();
  if (is_kraken(*source) && (!stated || has_frame_header(*source)))
    return open_frames(std::move(source), options);
  if (is_json(*source) || (!stated && is_sigmf(*source)))
    return open_metadata(std::move(source), options);
  if (stated ? has_rows_of_numbers(*source) : is_table(*source))
    return open_table(std::move(source), options);
  return open_raw(std::move(source), options);
}

// Takes off one wrapping after another, as from roof.tar.gz.
std::unique_ptr<Capture> open_wrapped(Source source, InputOptions options) {
  constexpr int kMostWrappings = 4;  // since an archive can be made to hold itself
  for (int wrappings = 0; wrappings <= kMostWrappings; ++wrappings) {
    if (is_compressed(*source)) {
      source = decompressed(std::move(source));
    } else if (is_archive(*source)) {
      source = seekable(std::move(source));
      ChosenMember member = choose_member(*source, options);
      if (!member.source) return open_sigmf(std::move(source), options);
      source = std::move(member.source);
      options.variable = std::move(member.variable);
    } else {
      return open_unpacked(std::move(source), options);
    }
  }
  refuse("{}: is packed over {} times, one within another. Unpack it first.", source->name(),
         kMostWrappings);
}

}  // namespace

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
  const std::string name = source->name();
  auto capture = open_wrapped(std::move(source), options);
  if (options.iq && is_real(capture->info().format)) {
    capture->warn(name +
                  ": is read as real samples, since --iq pairs only the channels of sound and "
                  "text. If it holds I and Q, save them as complex numbers.");
  }
  return options.conjugate ? conjugated(std::move(capture), name) : std::move(capture);
}

}  // namespace vernier
