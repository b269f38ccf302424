#include "capture/sound.h"

#include <sndfile.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "capture/packed.h"
#include "capture/signatures.h"
#include "capture/unpack/scratch.h"
#include "capture/wav_header.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

struct Close {
  void operator()(SNDFILE* file) const { sf_close(file); }
};

// Each is read in the narrowest type that loses nothing.
SampleFormat format_for(const SF_INFO& header, bool complex) {
  switch (header.format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_16:
      return complex ? SampleFormat::kCi16 : SampleFormat::kRi16;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_ALAC_32:
    case SF_FORMAT_DOUBLE:
      return complex ? SampleFormat::kCf64 : SampleFormat::kRf64;
    default:
      return complex ? SampleFormat::kCf32 : SampleFormat::kRf32;
  }
}

std::size_t channels_in(const std::string& name, std::size_t tracks, const InputOptions& options) {
  if (options.iq && tracks % 2 != 0)
    refuse("{}: {} channels cannot be pairs of I and Q. Leave out --iq.", name, tracks);
  if (!options.iq && options.channels.empty() && tracks == 2 * options.sensors) {
    refuse(
        "{}: has {} channels for {} marks. Add --iq if they are pairs of I and Q, or pick some "
        "with --channels.",
        name, tracks, options.sensors);
  }
  return options.iq ? tracks / 2 : tracks;
}

// A writer that cannot seek back claims the most that it can. For AIFF, sox claims the whole frames
// in 0x7f000000 bytes, and the 8 bytes before them.
bool is_placeholder(long long length, const SF_INFO& header) {
  const long long below_sox = 0x7f000008 - length;
  return length == LLONG_MAX || ((header.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_AIFF &&
                                 below_sox >= 0 && below_sox < 8LL * header.channels);
}

// libsndfile trusts the file's size over its header, and says so only in its log, with a line such
// as "data : 900 (should be 700)".
bool is_shorter_than_claimed(SNDFILE* file, const SF_INFO& header) {
  std::string log(16384, '\0');
  sf_command(file, SFC_GET_LOG_INFO, log.data(), static_cast<int>(log.size()));
  for (const char* label : {"data : ", "SSND : ", "riff : ", "Riff size : ", "Data Size   : "}) {
    const std::size_t line = log.find(label);
    if (line == std::string::npos) continue;
    constexpr std::string_view kCorrection = " (should be ";
    char* rest = nullptr;
    const long long claimed = std::strtoll(&log[line + std::strlen(label)], &rest, 10);
    if (std::string_view(rest).starts_with(kCorrection) && !is_placeholder(claimed, header) &&
        std::strtoll(rest + kCorrection.size(), nullptr, 10) < claimed)
      return true;
  }
  return false;
}

class SoundCapture : public Capture {
 public:
  SoundCapture(const ByteSource& source, const InputOptions& options)
      : name_(source.name()), file_(sf_open(source.seekable_path().c_str(), SFM_READ, &header_)) {
    if (!file_)
      refuse(
          "{}: is damaged or cut short, or in a form that cannot be read: {} Export it again as "
          "WAV.",
          name_, printable(sf_strerror(nullptr)));
    file_channels_ = channels_in(name_, header_.channels, options);
    chosen_ = choose_channels(name_, file_channels_, options);
    info_ = {format_for(header_, options.iq), chosen_.size(), header_.frames,
             static_cast<double>(header_.samplerate)};
    info_.kind = "sound";
    if (header_.frames == SF_COUNT_MAX) {
      info_.snapshots.reset();  // FLAC that was written to a pipe
    } else if (is_shorter_than_claimed(file_.get(), header_)) {
      warn_cut_short();
    }
  }

  std::span<const std::byte> read(std::size_t most) override {
    const std::size_t sample = sample_bytes(info_.format);
    most = std::min(most, kMostBytesPerRead / (file_channels_ * sample));
    stored_.resize(most * file_channels_ * sample / sizeof(double) + 1);
    const auto count = static_cast<std::size_t>(read_frames(static_cast<sf_count_t>(most)));
    done_ += count;
    if (count == 0 && done_ < info_.snapshots.value_or(0)) {
      info_.snapshots = done_;
      warn_cut_short();
    }
    pick_channels(Encoding::of(info_.format), reinterpret_cast<const std::byte*>(stored_.data()),
                  count, file_channels_, chosen_, picked_);
    return picked_;
  }

 private:
  sf_count_t read_frames(sf_count_t most) {
    switch (Encoding::of(info_.format).component_bytes) {
      case sizeof(short):
        return sf_readf_short(file_.get(), reinterpret_cast<short*>(stored_.data()), most);
      case sizeof(float):
        return sf_readf_float(file_.get(), reinterpret_cast<float*>(stored_.data()), most);
      default:
        return sf_readf_double(file_.get(), stored_.data(), most);
    }
  }

  void warn_cut_short() {
    warn(fmt::format("{}: is cut short: it holds {} snapshots, fewer than its header claims.",
                     name_, grouped(*info_.snapshots)));
  }

  std::string name_;
  SF_INFO header_{};
  std::unique_ptr<SNDFILE, Close> file_;
  std::size_t file_channels_ = 0;
  std::vector<std::size_t> chosen_;

  std::uint64_t done_ = 0;
  std::vector<double> stored_;  // of any type; doubles for their alignment
  std::vector<std::byte> picked_;
};

// libsndfile stops where a placeholder says, waits for a whole batch from a live pipe, and misreads
// some encodings.
class WavStream : public PackedCapture {
 public:
  WavStream(std::unique_ptr<ByteSource> source, const Packing& packing, double sample_rate,
            const InputOptions& options)
      : PackedCapture(std::move(source), packing, options) {
    info_.sample_rate = sample_rate;
    info_.kind = "sound";
  }
};

std::unique_ptr<Capture> open_wav_stream(std::unique_ptr<ByteSource> source, const WavHeader& wav,
                                         const InputOptions& options) {
  source->skip(wav.data_offset);
  Packing packing{wav.encoding, channels_in(source->name(), wav.tracks, options), wav.frames};
  packing.encoding.complex = options.iq;
  packing.padding = wav.padding;
  packing.ends_file = wav.may_go_on;
  const std::string name = source->name();
  auto capture = std::make_unique<WavStream>(std::move(source), packing, wav.sample_rate, options);
  if (wav.level_in_doubt) {
    capture->warn(name +
                  ": does not show which three of each four bytes hold a sample, so the top ones "
                  "are read. If it is from arecord -f S24_LE, its powers are 48 dB too low: record "
                  "with S24_3LE or S32_LE.");
  }
  return capture;
}

}  // namespace

bool is_sound(ByteSource& source) {
  using namespace std::string_view_literals;
  constexpr std::array kSignatures = {
      "fLaC?\0\0\x22"sv,          // FLAC
      "FORM????AIFF"sv,           // AIFF
      "FORM????AIFC"sv,           // AIFF-C
      "caff\0\1\0\0"sv,           // CAF
      "riff\x2e\x91\xcf\x11"sv,   // Wave64
      ".snd\0\0??????\0\0\0"sv,   // AU
      "dns.??\0\0?????\0\0\0"sv,  // AU, little-endian
  };
  const std::string_view head = source.head();
  return is_wav(head) ||
         std::ranges::any_of(kSignatures, [&](auto signature) { return matches(head, signature); });
}

std::unique_ptr<Capture> open_sound(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options) {
  if (const auto w64 = peek_extended_w64_header(*source))
    return open_wav_stream(std::move(source), *w64, options);
  const auto wav = peek_wav_header(*source);
  const bool padded = wav && (wav->encoding.unused_bits != 0 || wav->level_in_doubt);
  if (wav && (!wav->frames || wav->may_go_on || padded || !source->remaining() ||
              source->peek(4) == "BW64"))
    return open_wav_stream(std::move(source), *wav, options);
  if (!source->remaining() && !source->is_decoded()) {
    refuse(
        "{}: sound can come through a pipe only as WAV of plain integers or floats, with a whole "
        "header. Convert it, or give it as a file.",
        source->name());
  }
  return std::make_unique<SoundCapture>(*seekable(std::move(source)), options);
}

}  // namespace vernier
