#include <fftw3.h>
#include <fmt/core.h>

#include <complex>
#include <ctime>
#include <fstream>
#include <vector>

#include "load.h"

namespace vernier::load {
namespace {

constexpr std::size_t kFrame = 2048;

template <class Real>
using Channels = std::vector<std::vector<std::complex<Real>>>;

template <class Real>
Channels<Real> channels_of(const std::string& file, std::size_t count) {
  Channels<Real> channels(count);
  std::ifstream in(file, std::ios::binary);
  std::complex<float> sample;
  for (std::size_t i = 0; in.read(reinterpret_cast<char*>(&sample), sizeof sample); ++i)
    channels[i % count].emplace_back(sample);
  return channels;
}

// FFTW gets every advantage: each channel lies apart, and its plan is the fastest that it finds.
template <class Real, class Value>
void print_seconds(Channels<Real> channels, auto make_plan, auto execute, auto destroy) {
  Channels<Real> scratch(2, std::vector<std::complex<Real>>(kFrame));
  const auto values = [](std::complex<Real>* at) { return reinterpret_cast<Value*>(at); };
  auto* plan = make_plan(kFrame, values(scratch[0].data()), values(scratch[1].data()), FFTW_FORWARD,
                         FFTW_MEASURE);
  for (const bool is_cached : {false, true}) {
    const std::clock_t start = std::clock();
    for (auto& channel : channels) {
      for (std::size_t first = 0; first + kFrame <= channel.size(); first += kFrame / 2)
        execute(plan, values(&channel[is_cached ? 0 : first]), values(scratch[1].data()));
    }
    fmt::print("{} ", static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  destroy(plan);
}

}  // namespace

void transforms(const std::string& file, std::size_t channels) {
  print_seconds<float, fftwf_complex>(channels_of<float>(file, channels), fftwf_plan_dft_1d,
                                      fftwf_execute_dft, fftwf_destroy_plan);
  print_seconds<double, fftw_complex>(channels_of<double>(file, channels), fftw_plan_dft_1d,
                                      fftw_execute_dft, fftw_destroy_plan);
}

}  // namespace vernier::load
