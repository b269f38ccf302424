#include "capture/covariances.h"

#include <algorithm>
#include <utility>

#include "accumulate/covariance.h"
#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "capture/packed.h"
#include "capture/relay.h"
#include "fail.h"
#include "numeric/circle.h"
#include "vernier/ruler.h"

namespace vernier {
namespace {

void append_decoded(std::span<const std::byte> samples, SampleFormat format,
                    std::vector<Complex>& values) {
  std::vector<double> parts(samples.size() / component_bytes(format));
  kernels::decode(format, samples.data(), parts.size(), parts.data());
  for (std::size_t i = 0; i < parts.size(); i += components_of(format))
    values.emplace_back(parts[i], is_real(format) ? 0 : parts[i + 1]);
}

// Both a matrix's rows and its columns are channels, so they are picked after it is read.
InputOptions for_whole_matrices(InputOptions options) {
  if (!std::exchange(options.channels, {}).empty())
    options.sensors = options.file_channels.value_or(0);
  options.conjugate = false;
  options.matrices = true;
  return options;
}

// Snapshots are Hermitian only if they are constant, or by a chance that floats never have.
class CovarianceGuard : public Relay {
 public:
  CovarianceGuard(std::unique_ptr<Capture> inner, std::string name)
      : Relay(std::move(inner)), name_(std::move(name)) {}

  std::span<const std::byte> read(std::size_t most) override {
    const auto samples = Relay::read(most);
    if (is_cleared_) return samples;
    const std::size_t m = info_.channels;
    const std::size_t lacking = (m * m - head_.size()) * sample_bytes(info_.format);
    append_decoded(samples.first(std::min(samples.size(), lacking)), info_.format, head_);
    is_cleared_ = !head_.empty() &&
                  !(head_[0].real() > 0 && std::abs(head_[0].imag()) < 1e-5 * head_[0].real());
    if (head_.size() < m * m) return samples;
    is_cleared_ = true;
    const std::vector<Complex> head = std::move(head_);
    bool has_powers = true;
    for (std::size_t i = 0; i < m; ++i) has_powers &= head[i * m + i].real() > 0;
    if (has_powers && is_hermitian(head, m) &&
        std::ranges::count(head, head[0]) < std::ssize(head)) {
      refuse(
          "{}: holds a Hermitian matrix, which is a covariance and no snapshots. Add --covariance "
          "N, with the number of snapshots that it is the mean of.",
          name_);
    }
    return samples;
  }

 private:
  std::string name_;
  std::vector<Complex> head_;
  bool is_cleared_ = false;
};

}  // namespace

Covariances::Covariances(const std::string& path, std::string name, const InputOptions& options,
                         std::uint64_t snapshots)
    : name_(std::move(name)),
      rows_(open_capture(path, for_whole_matrices(options))),
      chosen_(choose_channels(name_, rows_->info().channels, options)),
      conjugate_(options.conjugate),
      snapshots_(snapshots),
      info_(rows_->info()) {
  if (info_.snapshots.value_or(0) % info_.channels != 0 || info_.channels > kMaxSensors) {
    refuse(
        "{}: has {} rows of {} channels, which are no square matrices. If they are snapshots, "
        "leave out --covariance.",
        name_, info_.snapshots.value_or(0), info_.channels);
  }
  if (info_.snapshots) *info_.snapshots = *info_.snapshots / info_.channels * snapshots;
  if (is_integer(info_.format))
    info_.format = is_real(info_.format) ? SampleFormat::kRf32 : SampleFormat::kCf32;
  info_.channels = chosen_.size();
}

std::optional<WindowSums> Covariances::next() {
  const std::size_t m = rows_->info().channels;
  std::vector<Complex> whole;
  while (whole.size() < m * m) {
    const auto rows = rows_->read(m - whole.size() / m);
    if (rows.empty()) break;
    append_decoded(rows, rows_->info().format, whole);
  }
  if (whole.empty() && done_ != 0) return std::nullopt;
  if (whole.size() < m * m) {
    refuse(
        "{}: ends after {} of the {} rows of matrix {}. Check the file, and --marks and --format.",
        name_, whole.size() / m, m, done_);
  }
  std::vector<Complex> matrix;
  for (const std::size_t row : chosen_) {
    for (const std::size_t column : chosen_) {
      const Complex entry = whole[row * m + column];
      matrix.push_back(conjugate_ ? std::conj(entry) : entry);
    }
  }
  try {
    WindowSums sums = sums_of_covariance(matrix, chosen_.size(), snapshots_, info_.format);
    ++done_;
    return sums;
  } catch (const Error& error) {
    fail(error.code(), "{}, matrix {}: {}", name_, done_, error.what());
  }
}

std::unique_ptr<Capture> refusing_covariances(std::unique_ptr<Capture> capture, std::string name) {
  const CaptureInfo& info = capture->info();
  if (info.channels < 2 || is_integer(info.format) || info.sample_rate != 0 ||
      info.snapshots.value_or(0) % info.channels != 0)
    return capture;
  return std::make_unique<CovarianceGuard>(std::move(capture), std::move(name));
}

}  // namespace vernier
