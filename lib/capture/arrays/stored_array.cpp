#include "capture/arrays/stored_array.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "capture/arrays/stack.h"
#include "capture/packed.h"
#include "capture/unpack/scratch.h"
#include "fail.h"

namespace vernier {
namespace {

constexpr std::size_t kSlabBytes = 1U << 20U;

// libhdf5 takes some kilobytes for each chunk that a read touches.
constexpr std::size_t kChunksPerSlab = 512;

// In the user's order. Axes of length 1 leave no doubt, but --channel-axis counts them.
std::size_t channel_axis_of(const std::string& name, const StoredArray::Layout& layout,
                            const InputOptions& options) {
  const Shape& shape = layout.shape;
  if (shape.size() == 2) return choose_channel_axis(name, shape[0], shape[1], options);
  if (options.channel_axis) return *options.channel_axis;
  std::vector<std::size_t> axes;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (shape[axis] != 1 || axes.size() + shape.size() - axis <= 2) axes.push_back(axis);
  }
  if (axes.size() == 2)
    return axes[choose_channel_axis(name, shape[axes[0]], shape[axes[1]], options,
                                    {axes[0], axes[1]})];
  const bool may_be_pairs = !layout.encoding.complex && std::ranges::count(shape, 2) != 0;
  refuse(
      "{}: this {} array has {} axes. {}Save snapshots x channels, or add --channel-axis, counted "
      "from 0, to read along all the others as time. For a stack of covariance matrices, add "
      "--covariance N.",
      name, fmt::join(shape, " x "), shape.size(),
      may_be_pairs ? "If one holds I and Q, join them as complex numbers. " : "");
}

// Reads an array one slab of snapshots at a time.
class Slabs {
 public:
  Slabs(std::shared_ptr<StoredArray> array, std::size_t axis, std::vector<std::size_t> chosen)
      : array_(std::move(array)),
        shape_(array_->stored_shape()),
        axis_(axis),
        chosen_(std::move(chosen)),
        step_(slab_shape()),
        start_(shape_.size()),
        more_(product_of(shape_) != 0) {}

  /// Whole snapshots, in a wire format. Empty at the end.
  std::span<const std::byte> next() {
    if (!more_) return {};
    Box box{start_, step_};
    for (std::size_t i = 0; i < shape_.size(); ++i)
      box.count[i] = std::min(step_[i], shape_[i] - start_[i]);
    // A lone channel is read alone, unless that would take a read for each sample.
    if (chosen_.size() == 1 && (array_->layout().compressed || run_in(box) > 1)) {
      box.start[axis_] = chosen_[0];
      box.count[axis_] = 1;
    }
    stored_.resize(product_of(box.count) * array_->layout().encoding.bytes());
    array_->read(box, stored_);
    gather(box);
    more_ = advance(start_, step_, shape_);
    return snapshots_;
  }

 private:
  // All channels, and as much time as fits, from the fastest axis on.
  Shape slab_shape() const {
    const StoredArray::Layout& layout = array_->layout();
    const Shape chunk = layout.chunk.empty() ? shape_ : layout.chunk;
    const auto chunks_in = [&](std::uint64_t length, std::size_t axis) {
      return (std::max<std::uint64_t>(length, 1) - 1) / std::max<std::uint64_t>(chunk[axis], 1) + 1;
    };
    Shape step(shape_.size(), 1);
    step[axis_] = shape_[axis_];
    std::uint64_t room = kSlabBytes / (shape_[axis_] * sample_bytes(layout.encoding.format()));
    std::uint64_t chunks = kChunksPerSlab / chunks_in(shape_[axis_], axis_);
    for (std::size_t i = shape_.size(); i-- > 0;) {
      if (i == axis_) continue;
      const std::uint64_t in_chunks =
          product_of(Shape{std::max<std::uint64_t>(chunks, 1), chunk[i]});
      step[i] = std::max<std::uint64_t>(std::min({shape_[i], room, in_chunks}), 1);
      if (step[i] < shape_[i]) break;
      room /= step[i];
      chunks /= chunks_in(step[i], i);
    }
    return step;
  }

  // How many samples of a channel lie side by side.
  std::size_t run_in(const Box& box) const {
    return product_of(std::span(box.count).subspan(axis_ + 1));
  }

  void gather(const Box& box) {
    const Encoding& encoding = array_->layout().encoding;
    const std::size_t run = run_in(box);
    const std::size_t runs = product_of(std::span(box.count).first(axis_));
    if (run == 1 && box.start[axis_] == 0)
      return pick_channels(encoding, stored_.data(), runs, box.count[axis_], chosen_, snapshots_);
    const std::size_t sample = sample_bytes(encoding.format());
    const std::size_t snapshot = chosen_.size() * sample;
    snapshots_.resize(runs * run * snapshot);
    for (std::size_t r = 0; r < runs; ++r) {
      for (std::size_t i = 0; i < chosen_.size(); ++i) {
        const std::size_t first = (r * box.count[axis_] + chosen_[i] - box.start[axis_]) * run;
        encoding.convert(&stored_[first * encoding.bytes()], encoding.bytes(),
                         &snapshots_[r * run * snapshot + i * sample], snapshot, run);
      }
    }
  }

  std::shared_ptr<StoredArray> array_;
  Shape shape_;
  std::size_t axis_;
  std::vector<std::size_t> chosen_;
  Shape step_;
  Shape start_;
  bool more_;
  std::vector<std::byte> stored_;
  std::vector<std::byte> snapshots_;
};

// Whether the chunks that are needed at one time are too many to keep. Each slab would then unpack
// them again, in a time that grows as the square of their length.
bool overflows_cache(const StoredArray& array, std::size_t axis) {
  const StoredArray::Layout& layout = array.layout();
  if (!layout.compressed) return false;
  Shape needed = array.stored_shape();
  std::size_t slowest = 0;
  while (slowest < needed.size() && (slowest == axis || needed[slowest] == 1)) ++slowest;
  if (slowest < needed.size()) needed[slowest] = layout.chunk[slowest];
  return needed[axis] > layout.chunk[axis] &&
         product_of(needed) > StoredArray::kChunkCacheBytes / layout.encoding.bytes();
}

class ArrayCapture : public Capture {
 public:
  ArrayCapture(std::shared_ptr<StoredArray> array, std::size_t axis, Origin origin,
               const InputOptions& options, double sample_rate)
      : array_(std::move(array)),
        axis_(axis),
        origin_(std::move(origin)),
        chosen_(choose_channels(origin_.name, array_->stored_shape()[axis], options)) {
    Shape times = array_->stored_shape();
    times[axis] = 1;
    info_ = {array_->layout().encoding.format(), chosen_.size(), product_of(times), sample_rate};
    if (!overflows_cache(*array_, axis)) slabs_.emplace(array_, axis, chosen_);
  }

  std::span<const std::byte> read(std::size_t most) override {
    if (!slabs_) {
      if (!unpacked_) unpack_by_channel();
      return unpacked_->read(most);
    }
    if (waiting_.empty()) waiting_ = slabs_->next();
    const auto samples = waiting_.first(std::min(waiting_.size() / info_.snapshot_bytes(), most) *
                                        info_.snapshot_bytes());
    waiting_ = waiting_.subspan(samples.size());
    return samples;
  }

 private:
  void unpack_by_channel() {
    Scratch scratch(origin_);
    for (const std::size_t channel : chosen_) {
      Slabs slabs(array_, axis_, {channel});
      for (auto samples = slabs.next(); !samples.empty(); samples = slabs.next())
        scratch.append(samples);
    }
    const Packing packing{Encoding::of(info_.format), info_.channels, info_.snapshots, true};
    unpacked_.emplace(scratch.source(), packing, InputOptions());
  }

  std::shared_ptr<StoredArray> array_;
  std::size_t axis_;
  Origin origin_;
  std::vector<std::size_t> chosen_;

  std::optional<Slabs> slabs_;
  std::span<const std::byte> waiting_;
  std::optional<PackedCapture> unpacked_;  // in place of the slabs
};

}  // namespace

std::unique_ptr<Capture> open_array(std::unique_ptr<StoredArray> array, const Origin& origin,
                                    const InputOptions& options, double sample_rate) {
  const StoredArray::Layout& layout = array->layout();
  if (options.matrices && layout.shape.size() == 3)
    return open_stack(std::move(array), origin.name);
  const std::size_t axis = channel_axis_of(origin.name, layout, options);
  const std::size_t stored_axis = layout.column_major ? layout.shape.size() - 1 - axis : axis;
  return std::make_unique<ArrayCapture>(std::move(array), stored_axis, origin, options,
                                        sample_rate);
}

}  // namespace vernier
