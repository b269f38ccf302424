#include "capture/arrays/hdf5.h"

#include <array>
#include <cmath>
#include <filesystem>
#include <set>
#include <utility>

#include "capture/arrays/hdf5_array.h"
#include "capture/arrays/trial.h"
#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using hdf5::Id;

constexpr std::string_view kSignature = "\x89HDF\r\n\x1a\n";

// The first releases of MATLAB that wrote HDF5 called it version 7.0.
bool is_from_matlab(ByteSource& source) { return source.head().starts_with("MATLAB 7."); }

Id open_file(const ByteSource& source) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  // The usual driver resolves the path, which fails for a file that has no name.
  if (source.seekable_path().starts_with("/dev/")) H5Pset_fapl_stdio(*access);
  // Left to itself, the cache of the chunks' index grows with the file.
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  H5Pget_mdc_config(*access, &cache);
  cache.initial_size = cache.min_size = cache.max_size = 256U << 10U;
  H5Pset_mdc_config(*access, &cache);
  Id file(H5Fopen(source.seekable_path().c_str(), H5F_ACC_RDONLY, *access));
  if (!file.valid()) {
    refuse(
        "{}: this HDF5 file is damaged, cut short or still being written. Close it, or save it "
        "again.",
        source.name());
  }
  return file;
}

// The rates that attributes give, on the dataset and on the groups above it.
std::set<double> sample_rates_of(const Id& file, const std::string& dataset) {
  constexpr std::array kNames = {
      "fs",           "Fs",         "samp_rate",  "sample_freq",    "sample_rate",
      "samplerate",   "SampleRate", "sampleRate", "sample_rate_hz", "sampling_frequency",
      "sampling_rate"};
  std::set<double> rates;
  for (auto path = std::filesystem::path("/") / dataset;; path = path.parent_path()) {
    const Id object(H5Oopen(*file, path.c_str(), H5P_DEFAULT));
    for (const char* name : kNames) {
      const double rate = hdf5::number_attribute(object, name).value_or(0);
      if (std::isfinite(rate) && rate > 0) rates.insert(rate);
    }
    if (!path.has_relative_path()) return rates;
  }
}

// A path to the dataset that passes no soft link.
std::string real_path_of(const Id& file, const hdf5::Dataset& dataset) {
  std::array<char, 4096> path{};
  H5Rget_name(*file, H5R_OBJECT, &dataset.reference, path.data(), path.size());
  return path.data();
}

std::unique_ptr<Capture> open_chosen(ByteSource& source, InputOptions options) {
  const bool matlab = is_from_matlab(source);
  const Id file = open_file(source);
  if (options.variable.starts_with('/')) options.variable.erase(0, 1);
  const auto datasets = hdf5::list_datasets(file, source.name(), matlab, options.variable);
  const auto& chosen = datasets[choose_variable(source.name(), variables_of(datasets), options)];
  auto [array, warning] = hdf5::open_dataset(file, source.name(), chosen, matlab);
  auto rates = matlab ? std::set<double>() : sample_rates_of(file, chosen.variable.name);
  if (!matlab && rates.empty() && !options.variable.empty())
    rates = sample_rates_of(file, real_path_of(file, chosen));
  auto capture = open_array(std::move(array), source.origin(), options,
                            rates.size() == 1 ? *rates.begin() : 0);
  capture->set_kind((matlab ? "MATLAB variable " : "HDF5 dataset ") +
                    printable(chosen.variable.name));
  if (!warning.empty()) capture->warn(warning);
  return capture;
}

}  // namespace

// A block of the user's own may come first, of 512 bytes or any larger power of two.
bool is_hdf5(ByteSource& source) {
  constexpr std::uint64_t kLargestUnpackedBlock = 1U << 16U;
  if (source.head().starts_with(kSignature) || source.head().starts_with("MATLAB 7.3")) return true;
  const auto size = source.remaining();
  const std::string_view ahead =
      source.is_decoded() ? source.peek(kLargestUnpackedBlock + kSignature.size()) : source.head();
  for (std::uint64_t offset = 512; offset < size.value_or(ahead.size()); offset *= 2) {
    if (size ? source.part({offset})->peek(kSignature.size()) == kSignature
             : ahead.substr(offset).starts_with(kSignature))
      return true;
  }
  return false;
}

std::unique_ptr<Capture> open_hdf5(std::unique_ptr<ByteSource> source,
                                   const InputOptions& options) {
  source = seekable(std::move(source));
  // libhdf5 trusts a file's description of itself, and crashes or loops on some damaged ones.
  const std::uint64_t seconds = 10 + source->remaining().value_or(0) / 1'000'000;
  if (!survives_trial([&] { open_chosen(*source, options); }, seconds))
    refuse("{}: is a damaged HDF5 file. Save it again.", source->name());
  return open_chosen(*source, options);
}

}  // namespace vernier
