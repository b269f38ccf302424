#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cstddef>
#include <new>

namespace vernier::kernels {

/// Values that begin where a vector of any length may.
template <class Value>
using Aligned = hwy::AlignedFreeUniquePtr<Value[]>;

template <class Value>
Aligned<Value> aligned_zeros(std::size_t count) {
  auto values = hwy::AllocateAligned<Value>(count);
  if (!values) throw std::bad_alloc();
  std::fill_n(values.get(), count, Value());
  return values;
}

}  // namespace vernier::kernels
