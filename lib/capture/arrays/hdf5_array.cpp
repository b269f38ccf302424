#include "capture/arrays/hdf5_array.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "fail.h"
#include "text.h"

namespace vernier::hdf5 {
namespace {

constexpr std::uint64_t kLargestCompressedChunk = 1U << 29U;

[[noreturn]] void refuse_damaged(const std::string& name) {
  refuse("{} is damaged or cut short. Save it again.", name);
}

std::uint64_t stored_bytes(const Id& dataset, const Shape& shape) {
  return product_of(Shape{product_of(shape), H5Tget_size(*Id(H5Dget_type(*dataset)))});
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
std::string check_chunks(const Id& dataset, const StoredArray::Layout& layout,
                         const std::string& name) {
  const Shape& chunk = layout.chunk;
  Shape chunks = shape_of(dataset);
  for (std::size_t i = 0; i < chunks.size(); ++i) chunks[i] = (chunks[i] - 1) / chunk[i] + 1;
  hsize_t written = 0;
  H5Dget_num_chunks(*dataset, *Id(H5Dget_space(*dataset)), &written);
  if (!layout.compressed && H5Dget_storage_size(*dataset) != written * stored_bytes(dataset, chunk))
    refuse_damaged(name);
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
Id open_with_cache(const Id& file, const Dataset& chosen, std::uint64_t chunk_bytes) {
  constexpr std::size_t kSlots = 12007;  // a prime, for the hash
  const Id access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(*access, kSlots, std::max(StoredArray::kChunkCacheBytes, chunk_bytes), 1);
  return Id(H5Rdereference2(*file, *access, H5R_OBJECT, &chosen.reference));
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
      refuse_damaged(name_);
  }

 private:
  Id dataset_;  // keeps its file open
  Id type_;
  std::string name_;
};

// What is wrong with a dataset's description shows in any chunk, so it is best met at once.
void try_first_chunk(StoredArray& array) {
  constexpr std::size_t kMostSamples = 1U << 18U;
  const StoredArray::Layout& layout = array.layout();
  Box box{Shape(layout.shape.size()), array.stored_shape()};
  for (std::size_t axis = 0; axis < box.count.size(); ++axis)
    box.count[axis] = std::min(box.count[axis], layout.chunk.empty() ? 1 : layout.chunk[axis]);
  if (product_of(box.count) > kMostSamples) return;
  std::vector<std::byte> samples(product_of(box.count) * layout.encoding.bytes());
  array.read(box, samples);
}

}  // namespace

OpenDataset open_dataset(const Id& file, const std::string& file_name, const Dataset& chosen,
                         bool matlab) {
  const std::string name = fmt::format("{}: {}", file_name, quote(chosen.variable.name));
  Id dataset(H5Rdereference2(*file, H5P_DEFAULT, H5R_OBJECT, &chosen.reference));
  const Id creation(H5Dget_create_plist(*dataset));
  auto type = sample_type_of(dataset);
  StoredArray::Layout layout{chosen.variable.shape, type ? type->encoding : Encoding(), matlab,
                             chunk_of(creation), H5Pget_nfilters(*creation) > 0};
  const bool chunked = layout.compressed || !layout.chunk.empty();
  if (!type || (chunked && layout.chunk.size() != layout.shape.size()) ||
      product_of(layout.chunk) == 0)
    refuse_damaged(name);
  check_storage(dataset, creation, name);
  if (!chunked && H5Dget_storage_size(*dataset) < stored_bytes(dataset, layout.shape))
    refuse_damaged(name);
  std::string warning = chunked ? check_chunks(dataset, layout, name) : "";
  if (layout.compressed) {
    const std::uint64_t bytes = stored_bytes(dataset, layout.chunk);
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
  auto array = std::make_unique<Hdf5Array>(std::move(layout), std::move(dataset),
                                           std::move(type->in_memory), name);
  try_first_chunk(*array);
  return {std::move(array), std::move(warning)};
}

}  // namespace vernier::hdf5
