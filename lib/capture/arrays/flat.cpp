#include "capture/arrays/flat.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "fail.h"

namespace vernier {
namespace {

// A copy of a known size is a single move.
template <std::size_t kBytes>
void spread(std::span<const std::byte> from, std::byte* to) {
  for (std::size_t at = 0; at < from.size(); at += kBytes)
    std::memcpy(to + 2 * at, &from[at], kBytes);
}

bool same_numbers(Encoding a, const Encoding& b) {
  a.complex = b.complex;
  return a == b;
}

class FlatArray : public StoredArray {
 public:
  FlatArray(std::unique_ptr<ByteSource> source, Layout layout, const Encoding& type,
            std::vector<Plane> planes)
      : StoredArray(std::move(layout)),
        source_(std::move(source)),
        type_(type),
        planes_(std::move(planes)) {}

  void read(const Box& box, std::span<std::byte> into) override {
    const Shape shape = stored_shape();
    // A run covers the fastest axes, as far as the first that the box holds only a part of.
    Shape step(shape.size(), 1);
    for (std::size_t axis = shape.size(); axis-- > 0;) {
      step[axis] = box.count[axis];
      if (step[axis] < shape[axis]) break;
    }
    const std::size_t run = product_of(step);
    Shape index(shape.size());
    do {
      std::uint64_t first = 0;
      for (std::size_t axis = 0; axis < shape.size(); ++axis)
        first = first * shape[axis] + box.start[axis] + index[axis];
      for (std::size_t part = 0; part < planes_.size(); ++part)
        read_run(planes_[part], first, run, &into[part * layout().encoding.component_bytes]);
      into = into.subspan(run * layout().encoding.bytes());
    } while (advance(index, step, box.count));
  }

 private:
  void read_run(const Plane& plane, std::uint64_t first, std::size_t count, std::byte* to) {
    const std::size_t bytes = plane.encoding.bytes();
    const std::uint64_t offset = plane.offset + first * bytes;
    if (plane.encoding == layout().encoding)
      return source_->read_ahead(offset, {to, count * bytes});
    stored_.resize(count * bytes);
    source_->read_ahead(offset, stored_);
    if (!same_numbers(plane.encoding, layout().encoding)) return widen(plane.encoding, to);
    switch (bytes) {
      case 1:
        return spread<1>(stored_, to);
      case 2:
        return spread<2>(stored_, to);
      case 4:
        return spread<4>(stored_, to);
      default:
        return spread<8>(stored_, to);
    }
  }

  void widen(const Encoding& narrow, std::byte* to) const {
    const std::size_t stride = layout().encoding.bytes();
    for (std::size_t at = 0; at < stored_.size(); at += narrow.bytes(), to += stride) {
      const double value = type_.scaled(narrow.number_at(&stored_[at]));
      std::memcpy(to, &value, sizeof value);
    }
  }

  std::unique_ptr<ByteSource> source_;
  Encoding type_;
  std::vector<Plane> planes_;
  std::vector<std::byte> stored_;
};

}  // namespace

std::unique_ptr<Capture> open_flat(std::unique_ptr<ByteSource> source, StoredArray::Layout layout,
                                   std::vector<Plane> planes, const InputOptions& options) {
  const Origin origin = source->origin();
  const std::uint64_t size = source->remaining().value_or(0);
  const Encoding type = layout.encoding;
  for (const auto& [offset, encoding] : planes) {
    if (product_of(layout.shape) > (size - std::min(size, offset)) / encoding.bytes())
      refuse("{}: is damaged or cut short. Save it again.", origin.name);
    if (!same_numbers(encoding, type)) layout.encoding = {Encoding::Kind::kFloat, 8, type.complex};
  }
  auto array =
      std::make_unique<FlatArray>(std::move(source), std::move(layout), type, std::move(planes));
  return open_array(std::move(array), origin, options);
}

}  // namespace vernier
