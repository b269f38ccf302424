#include "capture/sound.h"

#include <sndfile.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "capture/packed.h"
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
    case SF_FORMAT_DOUBLE:
      return complex ? SampleFormat::kCf64 : SampleFormat::kRf64;
    default:
      return complex ? SampleFormat::kCf32 : SampleFormat::kRf32;
  }
}

class SoundCapture : public Capture {
 public:
  SoundCapture(const ByteSource& source, const InputOptions& options)
      : name_(source.name()), file_(sf_open(source.seekable_path().c_str(), SFM_READ, &header_)) {
    if (!file_)
      refuse("{}: is not a sound file that can be read: {} Export it again as WAV.", name_,
             printable(sf_strerror(nullptr)));
    const auto tracks = static_cast<std::size_t>(header_.channels);
    if (options.iq && tracks % 2 != 0)
      refuse("{}: {} channels cannot be pairs of I and Q. Leave out --iq.", name_, tracks);
    if (!options.iq && options.channels.empty() && tracks == 2 * options.sensors) {
      refuse(
          "{}: has {} channels for {} marks. Add --iq if they are pairs of I and Q, or pick some "
          "with --channels.",
          name_, tracks, options.sensors);
    }
    file_channels_ = options.iq ? tracks / 2 : tracks;
    chosen_ = choose_channels(name_, file_channels_, options);
    info_ = {format_for(header_, options.iq), chosen_.size(), header_.frames,
             static_cast<double>(header_.samplerate)};
    info_.kind = "sound";
    // libsndfile trusts the file's size over its header, and says so only in its log.
    std::string log(4096, '\0');
    sf_command(file_.get(), SFC_GET_LOG_INFO, log.data(), static_cast<int>(log.size()));
    const std::size_t data = log.find("data : ");
    if (data != std::string::npos && log.find("should be", data) < log.find('\n', data))
      warn_cut_short();
  }

  std::span<const std::byte> read(std::size_t most) override {
    const std::size_t sample = sample_bytes(info_.format);
    most = std::min(most, kMostBytesPerRead / (file_channels_ * sample));
    stored_.resize(most * file_channels_ * sample / sizeof(double) + 1);
    const auto count = static_cast<std::size_t>(read_frames(static_cast<sf_count_t>(most)));
    done_ += count;
    if (count == 0 && done_ < *info_.snapshots) {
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

}  // namespace

bool is_sound(ByteSource& source) {
  const std::string_view head = source.peek(12);
  const bool riff =
      head.starts_with("RIFF") || head.starts_with("RIFX") || head.starts_with("RF64");
  return (riff && head.ends_with("WAVE")) || head.starts_with("fLaC");
}

std::unique_ptr<Capture> open_sound(std::unique_ptr<ByteSource> source,
                                    const InputOptions& options) {
  return std::make_unique<SoundCapture>(*source, options);
}

}  // namespace vernier
