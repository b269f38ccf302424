// An array of any number of axes in a file, and its snapshots.
#pragma once

#include <memory>
#include <span>
#include <utility>

#include "capture/arrays/shape.h"
#include "capture/byte_source.h"
#include "capture/open.h"

namespace vernier {

/// A part of an array. Its axes are in the order of storage, with the fastest last.
struct Box {
  Shape start;
  Shape count;
};

class StoredArray {
 public:
  struct Layout {
    Shape shape;  ///< as its user sees it, with two axes or more
    Encoding encoding;
    bool column_major = false;  ///< the first axis is the fastest
    Shape chunk = {};           ///< what is stored in one piece, in the order of storage
    bool compressed = false;    ///< so that a chunk can only be read whole
  };

  /// A reader of compressed chunks keeps this much of them, and at least one.
  static constexpr std::size_t kChunkCacheBytes = 12U << 20U;

  explicit StoredArray(Layout layout) : layout_(std::move(layout)) {}
  virtual ~StoredArray() = default;

  const Layout& layout() const { return layout_; }

  Shape stored_shape() const {
    const Shape& shape = layout_.shape;
    return layout_.column_major ? Shape(shape.rbegin(), shape.rend()) : shape;
  }

  /// The box's samples with no gaps, in the layout's encoding. Throws Error.
  virtual void read(const Box& box, std::span<std::byte> into) = 0;

 private:
  Layout layout_;
};

/// One axis holds the channels, and the others the snapshots, in the order of storage.
/// Throws Error if the options leave a doubt which.
std::unique_ptr<Capture> open_array(std::unique_ptr<StoredArray> array, const Origin& origin,
                                    const InputOptions& options, double sample_rate = 0);

}  // namespace vernier
