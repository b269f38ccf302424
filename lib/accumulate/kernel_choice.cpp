#include "accumulate/kernel_choice.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <tuple>
#include <vector>

#include "accumulate/kernels.h"
#include "accumulate/kernels/chunk.h"
#include "accumulate/kernels/layout.h"
#include "accumulate/kernels/spectra.h"
#include "numeric/multiply.h"
#include "numeric/random.h"

namespace vernier {
namespace {

// Small whole numbers have exact sums in any order, so every comparison is for equality.
double small_whole(Random& random) { return static_cast<double>(random.below(255)) - 127; }

Complex small_complex(Random& random) {
  const double re = small_whole(random);
  return {re, small_whole(random)};
}

// `loud` spreads 16-bit samples from rail to rail, which takes another way.
bool sums_agree(SampleFormat format, std::size_t sensors, bool loud, Random& random) {
  constexpr std::size_t kSnapshots = 37;
  std::vector<std::byte> samples(kernels::readable_bytes(sensors, format));
  visit_component(format, [&]<class Stored>(Stored /*type*/) {
    for (std::size_t i = 0; i < kSnapshots * sensors * components_of(format); ++i) {
      const auto value =
          static_cast<Stored>(static_cast<int>(small_whole(random)) * (loud ? 257 : 1));
      std::memcpy(&samples[i * sizeof value], &value, sizeof value);
    }
  });
  WindowSums fast(sensors, format), plain(sensors, format);
  kernels::add_chunk(samples.data(), kSnapshots, kernels::Workspace(sensors, format), {}, fast);
  kernels::add_plainly({samples.data(), kSnapshots, nullptr, nullptr}, plain);
  const auto levels = [](const ChannelSums& own) {
    return std::tie(own.sum, own.peak, own.at_peak);
  };
  return fast.pairs == plain.pairs &&
         std::ranges::equal(fast.channels, plain.channels, {}, levels, levels);
}

bool matrix_products_agree(Random& random) {
  constexpr std::ptrdiff_t kSide = 19;
  std::vector<Complex> a(kSide * kSide), b(a.size()), fast(a.size()), plain(a.size());
  std::ranges::generate(a, [&] { return small_complex(random); });
  std::ranges::generate(b, [&] { return small_complex(random); });
  add_product(1, {{a.data(), kSide}}, {{b.data(), kSide}, true}, {kSide, kSide, kSide},
              {fast.data(), kSide});
  for (std::ptrdiff_t at = 0; at < kSide * kSide; ++at) {
    for (std::ptrdiff_t k = 0; k < kSide; ++k)
      plain[at] += times(a[k * kSide + at % kSide], std::conj(b[k * kSide + at / kSide]));
  }
  return fast == plain;
}

// Of the one pair of two channels, in one tile.
bool spectra_agree(Random& random) {
  constexpr std::size_t kBins = kernels::kTileBins, kFrames = kernels::kFramesAtOnce;
  alignas(kernels::kLineBytes) std::array<std::complex<float>, 2 * kFrames * kBins> bins;
  alignas(kernels::kLineBytes) std::array<double, 6 * kBins> planes{};
  for (auto& bin : bins) bin = small_complex(random);
  const kernels::Spectra<float> spectra{{bins.data(), kBins, 2}, kBins, kFrames};
  kernels::add_products(spectra, planes.data());
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    Complex pair;
    for (std::size_t f = 0; f < kFrames; ++f)
      pair += times(spectra.row(f, 1)[bin], std::conj(spectra.row(f, 0)[bin]));
    if (pair != Complex(planes[2 * kBins + bin], planes[kBins + bin])) return false;
  }
  return true;
}

std::string name_in_use() {
  const std::string name = kernels::instruction_set();
  return name.starts_with("AVX3") ? "AVX-512" : name;
}

}  // namespace

// Floats are read in one way when narrow, and are copied when wide.
bool kernels_agree() {
  Random random(1);
  for (const SampleFormat format : kSampleFormats) {
    if (!sums_agree(format, 13, false, random)) return false;
  }
  return sums_agree(SampleFormat::kCf32, 5, false, random) &&
         sums_agree(SampleFormat::kCf32, 33, false, random) &&
         sums_agree(SampleFormat::kCi16, 13, true, random) && matrix_products_agree(random) &&
         spectra_agree(random);
}

KernelChoice choose_kernels(const std::function<bool()>& agrees) {
  std::vector<std::string> failed;
  while (!agrees()) {
    failed.push_back(name_in_use());
    if (!kernels::give_up_instruction_set()) break;
  }
  const std::string name = name_in_use();
  if (failed.empty()) return {name, ""};
  return {name, fmt::format("The kernels for {} give wrong sums on this processor, {}. Please "
                            "report this, with the processor's name.",
                            fmt::join(failed, " and "),
                            name == failed.back()
                                ? "and there are no others, so no estimate can be trusted"
                                : "so the slower ones for " + name + " are used")};
}

const KernelChoice& kernel_choice() {
  static const KernelChoice choice = choose_kernels(kernels_agree);
  return choice;
}

std::string version_text(const std::string& program_and_version) {
  return program_and_version + "\nkernel: " + kernel_choice().name;
}

}  // namespace vernier
