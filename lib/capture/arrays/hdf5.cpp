#include "capture/arrays/hdf5.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "capture/arrays/hdf5_listing.h"
#include "capture/arrays/stored_array.h"
#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using hdf5::Id;

constexpr std::string_view kSignature = "\x89HDF\r\n\x1a\n";
constexpr std::uint64_t kLargestCompressedChunk = 1U << 29U;

bool is_from_matlab(ByteSource& source) { return source.head().starts_with("MATLAB 7.3"); }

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

// Throws Error unless all the samples lie in this file, in a form that can be unpacked.
void check_storage(const Id& dataset, const Id& creation, const std::string& name) {
  if (H5Pget_layout(*creation) == H5D_VIRTUAL || H5Pget_external_count(*creation) > 0)
    refuse("{} lies in other files. Copy it into one, with h5repack -l CONTI.", name);
  if (H5Dget_storage_size(*dataset) == 0)
    refuse("{} was never written. Check that the capture ran.", name);
  for (int i = 0; i < H5Pget_nfilters(*creation); ++i) {
    std::array<char, 64> label{};
    const H5Z_filter_t filter = H5Pget_filter2(*creation, i, nullptr, nullptr, nullptr,
                                               label.size(), label.data(), nullptr);
    if (H5Zfilter_avail(filter) <= 0) {
      refuse("{} needs the HDF5 filter {} ({}). Install its plugin, or save it with gzip.", name,
             filter, printable(label.data()));
    }
  }
}

// A recorder that stops early leaves chunks that read as zeros. Returns a warning, or nothing.
std::string check_chunks(const Id& dataset, const Shape& chunk, const std::string& name) {
  Shape chunks = hdf5::shape_of(dataset);
  for (std::size_t i = 0; i < chunks.size(); ++i) chunks[i] = (chunks[i] - 1) / chunk[i] + 1;
  hsize_t written = 0;
  H5Dget_num_chunks(*dataset, *Id(H5Dget_space(*dataset)), &written);
  if (written >= product_of(chunks)) return "";
  const std::string fault = fmt::format("{} has only {} of its {} chunks written", name,
                                        grouped(written), grouped(product_of(chunks)));
  if (written < product_of(chunks) / 100) refuse("{}. Resize it to what was recorded.", fault);
  return fault + ", and the others are read as its fill value. Resize it to what was recorded.";
}

Shape chunk_of(const Id& creation) {
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  const int rank = H5Pget_chunk(*creation, lengths.size(), lengths.data());
  return {lengths.begin(), lengths.begin() + std::max(rank, 0)};
}

// A dataset takes the size of its cache when it is first opened.
Id open_with_cache(const Id& file, const hdf5::Dataset& chosen, std::uint64_t chunk_bytes) {
  constexpr std::size_t kSlots = 12007;  // a prime, for the hash
  const Id access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(*access, kSlots, std::max(StoredArray::kChunkCacheBytes, chunk_bytes), 1);
  return Id(H5Rdereference2(*file, *access, H5R_OBJECT, &chosen.reference));
}

// The rates that attributes give, on the dataset and on the groups above it.
std::set<double> sample_rates_of(const Id& file, std::string path) {
  constexpr std::array kNames = {
      "fs",           "Fs",         "samp_rate",  "sample_freq",    "sample_rate",
      "samplerate",   "SampleRate", "sampleRate", "sample_rate_hz", "sampling_frequency",
      "sampling_rate"};
  std::set<double> rates;
  for (path = '/' + path + '/'; !path.empty(); path.resize(path.rfind('/', path.size() - 2) + 1)) {
    const Id object(H5Oopen(*file, path.c_str(), H5P_DEFAULT));
    for (const char* name : kNames) {
      const double rate = hdf5::number_attribute(object, name).value_or(0);
      if (std::isfinite(rate) && rate > 0) rates.insert(rate);
    }
    if (path == "/") break;
  }
  return rates;
}

class Hdf5Array : public StoredArray {
 public:
  Hdf5Array(Layout layout, Id dataset, Id type, std::string name)
      : StoredArray(std::move(layout)),
        dataset_(std::move(dataset)),
        type_(std::move(type)),
        name_(std::move(name)) {}

  void read(const Box& box, std::span<std::byte> into) override {
    const Id in_file(H5Dget_space(*dataset_));
    // A vector was given an axis that the file does not have.
    const int rank = H5Sget_simple_extent_ndims(*in_file);
    const std::vector<hsize_t> start(box.start.end() - rank, box.start.end());
    const std::vector<hsize_t> count(box.count.end() - rank, box.count.end());
    const Id in_memory(H5Screate_simple(rank, count.data(), nullptr));
    H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr);
    if (H5Dread(*dataset_, *type_, *in_memory, *in_file, H5P_DEFAULT, into.data()) < 0)
      refuse("{} is damaged or cut short. Save it again.", name_);
  }

 private:
  Id dataset_;  // keeps its file open
  Id type_;
  std::string name_;
};

std::unique_ptr<Capture> open_dataset(const Id& file, const hdf5::Dataset& chosen, bool matlab,
                                      const Origin& origin, const InputOptions& options) {
  const std::string name = fmt::format("{}: {}", origin.name, quote(chosen.variable.name));
  Id dataset(H5Rdereference2(*file, H5P_DEFAULT, H5R_OBJECT, &chosen.reference));
  const Id creation(H5Dget_create_plist(*dataset));
  auto type = hdf5::sample_type_of(dataset);
  StoredArray::Layout layout{chosen.variable.shape, type ? type->encoding : Encoding(), matlab,
                             chunk_of(creation), H5Pget_nfilters(*creation) > 0};
  const bool chunked = layout.compressed || !layout.chunk.empty();
  if (!type || (chunked && layout.chunk.size() != layout.shape.size()) ||
      product_of(layout.chunk) == 0)
    refuse("{} is damaged. Save it again.", name);
  check_storage(dataset, creation, name);
  const std::string unwritten = chunked ? check_chunks(dataset, layout.chunk, name) : "";
  if (layout.compressed) {
    const std::uint64_t bytes = product_of(layout.chunk) * H5Tget_size(*Id(H5Dget_type(*dataset)));
    if (bytes > kLargestCompressedChunk) {
      fail(Error::Code::kLimit,
           "{} has chunks that unpack to {} bytes each. Save it with smaller ones.", name,
           grouped(bytes));
    }
    dataset = Id();
    dataset = open_with_cache(file, chosen, bytes);
  }
  if (layout.shape.size() == 1) {
    layout.shape.insert(matlab ? layout.shape.end() : layout.shape.begin(), 1);
    if (chunked) layout.chunk.insert(layout.chunk.begin(), 1);
  }

  const auto rates = matlab ? std::set<double>() : sample_rates_of(file, chosen.variable.name);
  auto capture = open_array(std::make_unique<Hdf5Array>(std::move(layout), std::move(dataset),
                                                        std::move(type->in_memory), name),
                            origin, options, rates.size() == 1 ? *rates.begin() : 0);
  if (!unwritten.empty()) capture->warn(unwritten);
  return capture;
}

}  // namespace

// A block of the user's own may come first, of 512 bytes or any larger power of two.
bool is_hdf5(ByteSource& source) {
  constexpr std::uint64_t kLargestUnpackedBlock = 1U << 16U;
  if (source.head().starts_with(kSignature) || is_from_matlab(source)) return true;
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
  const bool matlab = is_from_matlab(*source);
  const Id file = open_file(*source);
  InputOptions relative = options;
  if (relative.variable.starts_with('/')) relative.variable.erase(0, 1);
  const auto datasets = hdf5::list_datasets(file, source->name(), matlab, relative.variable);
  const auto& chosen = datasets[choose_variable(source->name(), variables_of(datasets), relative)];
  auto capture = open_dataset(file, chosen, matlab, source->origin(), options);
  capture->set_kind((matlab ? "MATLAB variable " : "HDF5 dataset ") +
                    printable(chosen.variable.name));
  return capture;
}

}  // namespace vernier
