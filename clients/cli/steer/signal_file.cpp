#include "clients/cli/steer/signal_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "accumulate/formats.h"
#include "capture/npy.h"
#include "capture/raw.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

namespace fs = std::filesystem;

// Extensions that promise no header.
constexpr std::array<std::string_view, 6> kPlain = {"", ".raw", ".iq", ".bin", ".dat", ".pcm"};

template <class Number>
void append(std::string& bytes, Number value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

// Returns whether it was clipped.
template <class Stored>
bool append_sample(std::string& bytes, double value) {
  using Limits = std::numeric_limits<Stored>;
  value = value * Scale<Stored>::kFullScale + Scale<Stored>::kZero;
  if constexpr (std::is_integral_v<Stored>) value = std::round(value);
  const double within = std::clamp<double>(value, Limits::lowest(), Limits::max());
  append(bytes, static_cast<Stored>(within));
  return within != value;
}

// Any smaller value is rounded away.
template <class Stored>
constexpr double kLeastValue = std::is_integral_v<Stored>
                                   ? 0.5 / Scale<Stored>::kFullScale
                                   : std::numeric_limits<Stored>::denorm_min();

// libsndfile writes no WAV to a pipe. A length that is unknown, or past 4 GiB, is given as the
// largest, which readers take for "to the end".
std::string wav_header(SampleFormat format, double rate, std::optional<std::uint64_t> samples) {
  constexpr std::uint16_t kPcm = 1;
  constexpr std::uint16_t kFloat = 3;
  const auto capped = [](double value) {
    return static_cast<std::uint32_t>(std::min<double>(std::round(value), UINT32_MAX));
  };
  const auto block = static_cast<std::uint16_t>(sample_bytes(format));
  const double count = static_cast<double>(samples.value_or(UINT32_MAX));
  std::string chunks = "WAVEfmt ";
  append<std::uint32_t>(chunks, is_integer(format) ? 16 : 18);
  append(chunks, is_integer(format) ? kPcm : kFloat);
  append(chunks, static_cast<std::uint16_t>(components_of(format)));
  append(chunks, capped(rate));
  append(chunks, capped(std::round(rate) * block));
  append(chunks, block);
  append(chunks, static_cast<std::uint16_t>(8 * component_bytes(format)));
  if (!is_integer(format)) {
    append<std::uint16_t>(chunks, 0);
    chunks += "fact";
    append<std::uint32_t>(chunks, 4);
    append(chunks, capped(count));
  }
  chunks += "data";
  append(chunks, capped(count * block));
  std::string header = "RIFF";
  append(header, capped(static_cast<double>(chunks.size()) + count * block));
  return header + chunks;
}

}  // namespace

void SignalFile::declare(const Flags& flags) {
  flags.text("--output FILE", path_, "A .wav, .npy or raw file; by default standard output");
  flags.add(
      "--output-format NAME",
      [this](const std::string& text) {
        asked_format_ = sample_format_named(text);
        if (!asked_format_) {
          refuse(
              "There is no sample format {}. Use cf32, ci16, ci8, cu8, cf64, rf32, ri16 or rf64.",
              quote(text));
        }
      },
      "Of its samples; by default the file's extension, else rf32 for real input and cf32 for IQ");
  flags.toggle("--wav", wav_, "Write WAV whatever the name, as for a pipe to a player");
}

void SignalFile::prepare() {
  std::string extension = fs::path(path_).extension();
  std::ranges::transform(extension, extension.begin(),
                         [](unsigned char letter) { return std::tolower(letter); });
  kind_ = wav_ || extension == ".wav" ? Kind::kWav : extension == ".npy" ? Kind::kNpy : Kind::kRaw;
  if (kind_ == Kind::kRaw && !asked_format_) {
    asked_format_ = format_in_name(path_);
    if (!asked_format_ && std::ranges::count(kPlain, extension) == 0) {
      refuse(
          "{}: no such kind of file is written. Use .wav, .npy or a format such as .cf32, or add "
          "--output-format for raw samples under this name.",
          printable(path_));
    }
  }
  if (kind_ == Kind::kWav && asked_format_ == SampleFormat::kCi8)
    refuse("WAV has no signed bytes. Use --output-format cu8 or ci16.");
  if (path_ == "-" && output_is_terminal())
    refuse("Samples are binary. Add --output FILE, or pipe them into another command.");
}

// Standard input, and the data beside a SigMF file, are inputs that only their descriptors name.
void SignalFile::check_apart_from(const std::vector<std::string>& inputs) const {
  const fs::path output = path_ == "-" ? "/dev/stdout" : path_;
  std::error_code absent;
  if (!fs::is_regular_file(output, absent)) return;
  std::vector<fs::path> read(inputs.begin(), inputs.end());
  for (const fs::directory_entry& entry : fs::directory_iterator("/dev/fd", absent)) {
    const int mode = ::fcntl(std::stoi(entry.path().filename()), F_GETFL);
    if ((mode & O_ACCMODE) == O_RDONLY) read.push_back(entry.path());
  }
  for (const fs::path& input : read) {
    if (fs::equivalent(output, input, absent)) {
      refuse("{}: is the input, which the signal would overwrite. Give --output another name.",
             printable(output.string()));
    }
  }
}

void SignalFile::open(const StreamSettings& settings, const std::vector<std::string>& inputs) {
  const bool real = is_real(settings.format);
  format_ = asked_format_.value_or(real ? SampleFormat::kRf32 : SampleFormat::kCf32);
  sample_rate_ = settings.sample_rate;
  if (is_real(format_) != real) {
    throw UsageError(fmt::format("The signal is {}, and {} is not. Use --output-format {}.",
                                 real ? "real" : "I and Q", name_of(format_),
                                 real ? "rf32 or ri16" : "cf32 or ci16"));
  }
  if (kind_ == Kind::kWav && !(sample_rate_ >= 1 && sample_rate_ <= UINT32_MAX)) {
    throw UsageError(
        "A WAV file states its sample rate, from 1 Hz to 4 GHz. Add --sample-rate, or write a .npy "
        "or raw file.");
  }
  const std::string unfinished = header(std::nullopt);
  check_apart_from(inputs);
  create();
  can_rewind_ =
      ::lseek(STDOUT_FILENO, 0, SEEK_CUR) == 0 && (::fcntl(STDOUT_FILENO, F_GETFL) & O_APPEND) == 0;
  if (kind_ == Kind::kNpy && !can_rewind_)
    refuse("A .npy file states its length, so it cannot be a pipe. Write raw samples.");
  put(unfinished);
}

void SignalFile::create() {
  if (path_ == "-") return;
  std::error_code absent;
  const fs::path old = fs::canonical(path_, absent);
  const bool is_new = !fs::exists(path_, absent);
  if (fs::is_regular_file(old, absent)) made_ = replacement_.emplace(old).path();
  redirect_output(replacement_ ? made_ : path_);
  if (is_new) made_ = fs::canonical(path_, absent);
}

std::string SignalFile::header(std::optional<std::uint64_t> samples) const {
  if (kind_ == Kind::kWav) return wav_header(format_, sample_rate_, samples);
  return kind_ == Kind::kNpy ? npy_header(format_, {samples.value_or(0)}) : "";
}

void SignalFile::write(std::span<const std::complex<double>> signal) {
  if (signal.empty()) return;
  const bool real = is_real(format_);
  std::string bytes;
  bytes.reserve(signal.size() * sample_bytes(format_));
  visit_component(format_, [&]<class Stored>(Stored) {
    for (const std::complex<double> sample : signal) {
      clipped_ += append_sample<Stored>(bytes, sample.real());
      if (!real) clipped_ += append_sample<Stored>(bytes, sample.imag());
      peak_ = std::max({peak_, std::abs(sample.real()), real ? 0 : std::abs(sample.imag())});
    }
    has_signal_ = peak_ >= kLeastValue<Stored>;
  });
  if (replacement_ && has_signal_) replacement_->mark_worthwhile();
  put(bytes);
  samples_ += signal.size();
  if (!can_rewind_ || kind_ == Kind::kRaw) return;
  const std::string head = header(samples_);
  if (::pwrite(STDOUT_FILENO, head.data(), head.size(), 0) != std::ssize(head)) fail_to_write();
}

void SignalFile::put(std::string_view bytes) const {
  if (std::fwrite(bytes.data(), 1, bytes.size(), stdout) != bytes.size() ||
      std::fflush(stdout) != 0)
    fail_to_write();
}

void SignalFile::fail_to_write() const {
  fail(Error::Code::kIo, "{}: cannot be written: {}. Check the disk, or what reads the pipe.",
       path_ == "-" ? "standard output" : printable(path_), std::strerror(errno));
}

// A network's disk may tell of a failure only when a descriptor is closed.
void SignalFile::close() {
  if (::close(::dup(STDOUT_FILENO)) != 0) fail_to_write();
  const std::string wider =
      fmt::format("{}f{}", is_real(format_) ? 'r' : 'c', is_integer(format_) ? 32 : 64);
  if (clipped_ != 0) {
    refuse(
        "The signal is written, but {} of its values were clipped to the range of {}. Use "
        "--output-format {}.",
        grouped(clipped_), name_of(format_), wider);
  }
  if (peak_ > 0 && !has_signal_) {
    refuse("The signal's peak is {:.2g}, so in {} all of it rounds to 0. Use --output-format {}.",
           peak_, name_of(format_), wider);
  }
  if (replacement_) replacement_->commit();
}

void SignalFile::abandon() {
  std::error_code absent;
  if (!has_signal_) {
    fs::remove(made_, absent);
  } else if (replacement_) {
    tell(fmt::format("{} is left as it was. What was written is in {}.", path_, made_));
  }
  replacement_.reset();
}

}  // namespace vernier::cli
