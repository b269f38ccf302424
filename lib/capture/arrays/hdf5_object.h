// What libhdf5 says about its objects, in C++.
#pragma once

#include <hdf5.h>

#include <optional>
#include <string>
#include <utility>

#include "capture/arrays/shape.h"
#include "capture/encoding.h"

namespace vernier::hdf5 {

/// Owns a file, a dataset, a type or the like. A call on one that failed to open fails in its turn.
class Id {
 public:
  explicit Id(hid_t id = H5I_INVALID_HID) : id_(id) {}
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Id& operator=(Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Id() {
    if (valid()) H5Idec_ref(id_);
  }

  bool valid() const { return id_ >= 0; }
  hid_t operator*() const { return id_; }

 private:
  hid_t id_;
};

Shape shape_of(const Id& dataset);

struct SampleType {
  Encoding encoding;
  Id in_memory;  ///< asks libhdf5 for that encoding
};

/// Nothing unless the dataset holds numbers, or pairs with the names of complex parts.
std::optional<SampleType> sample_type_of(const Id& dataset);

/// Nothing unless the attribute is one number.
std::optional<double> number_attribute(const Id& object, const char* name);

/// Empty unless the attribute is one string of a fixed length.
std::string text_attribute(const Id& object, const char* name);

}  // namespace vernier::hdf5
