#include "capture/arrays/stack.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "fail.h"
#include "vernier/ruler.h"

namespace vernier {
namespace {

class Stack : public Capture {
 public:
  // `axis` counts in the order of storage.
  Stack(std::unique_ptr<StoredArray> array, std::size_t axis)
      : array_(std::move(array)), axis_(axis), box_{Shape(3), array_->stored_shape()} {
    matrices_ = std::exchange(box_.count[axis], 1);
    const std::uint64_t order = box_.count[1];
    info_ = {array_->layout().encoding.format(), order, product_of(Shape{matrices_, order})};
  }

  std::span<const std::byte> read(std::size_t most) override {
    if (waiting_.empty() && box_.start[axis_] < matrices_) read_matrix();
    const auto rows = waiting_.first(std::min(waiting_.size() / info_.snapshot_bytes(), most) *
                                     info_.snapshot_bytes());
    waiting_ = waiting_.subspan(rows.size());
    return rows;
  }

 private:
  void read_matrix() {
    const StoredArray::Layout& layout = array_->layout();
    const std::size_t m = info_.channels;
    const std::size_t bytes = layout.encoding.bytes();
    stored_.resize(m * m * bytes);
    array_->read(box_, stored_);
    ++box_.start[axis_];
    rows_.resize(m * info_.snapshot_bytes());
    const auto [down, across] =
        layout.column_major ? std::pair(bytes, m * bytes) : std::pair(m * bytes, bytes);
    for (std::size_t row = 0; row < m; ++row) {
      layout.encoding.convert(&stored_[row * down], across, &rows_[row * info_.snapshot_bytes()],
                              sample_bytes(info_.format), m);
    }
    waiting_ = rows_;
  }

  std::unique_ptr<StoredArray> array_;
  std::size_t axis_;
  Box box_;  // of the next matrix
  std::uint64_t matrices_;
  std::vector<std::byte> stored_;
  std::vector<std::byte> rows_;
  std::span<const std::byte> waiting_;
};

}  // namespace

// A cube's matrices lie in one piece each.
std::unique_ptr<Capture> open_stack(std::unique_ptr<StoredArray> array, const std::string& name) {
  const Shape shape = array->stored_shape();
  if ((shape[1] != shape[0] && shape[1] != shape[2]) || shape[1] == 0 || shape[1] > kMaxSensors) {
    refuse(
        "{}: this {} array is no stack of square matrices of up to {} channels. Save windows x "
        "channels x channels.",
        name, fmt::join(array->layout().shape, " x "), kMaxSensors);
  }
  return std::make_unique<Stack>(std::move(array), shape[1] == shape[2] ? 0 : 2);
}

}  // namespace vernier
