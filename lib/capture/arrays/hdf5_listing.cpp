#include "capture/arrays/hdf5_listing.h"

#include <algorithm>
#include <set>

#include "capture/arrays/matlab.h"
#include "fail.h"
#include "text.h"

namespace vernier::hdf5 {
namespace {

constexpr int kDeepest = 32;
constexpr std::uint64_t kMostReferences = 1U << 20U;

class Walk {
 public:
  Walk(const std::string& file, bool matlab, const std::string& wanted)
      : file_(file), matlab_(matlab), wanted_(wanted) {}

  std::vector<Dataset> from(const Id& root) && {
    if (!matlab_ && !wanted_.empty()) add_wanted(root);
    if (datasets_.empty()) {
      visited_.clear();
      add_group(root, "", 0);
    }
    for (Dataset& dataset : datasets_) {
      if (dataset.variable.shape.empty()) dataset.variable.shape = {numbers_in_objects(root)};
    }
    return std::move(datasets_);
  }

 private:
  [[noreturn]] void refuse_damaged() const {
    refuse("{}: is a damaged HDF5 file. Save it again.", file_);
  }

  // The walk gives each object one name, but through links it may have many.
  void add_wanted(const Id& root) {
    bool leads_out = false;
    const auto stay = [](const char*, const char*, const char*, const char*, unsigned*, hid_t,
                         void* tried) {
      *static_cast<bool*>(tried) = true;
      return herr_t{-1};
    };
    const Id access(H5Pcreate(H5P_LINK_ACCESS));
    if (H5Pset_elink_cb(*access, stay, &leads_out) < 0) return;
    const Id object(H5Oopen(*root, wanted_.c_str(), *access));
    if (leads_out) {
      refuse("{}: {} is a link to another file, which is not followed. Give that file.", file_,
             quote(wanted_));
    }
    if (object.valid()) add(object, wanted_, 0);
  }

  std::vector<std::string> members_of(const Id& group) const {
    std::vector<std::string> names;
    const auto note = [](hid_t, const char* name, const H5L_info_t* link, void* found) {
      if (link->type == H5L_TYPE_HARD)
        static_cast<std::vector<std::string>*>(found)->emplace_back(name);
      return herr_t{0};
    };
    if (H5Literate(*group, H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names) < 0) refuse_damaged();
    return names;
  }

  void add(const Id& object, const std::string& name, int depth) {
    if (!object.valid()) refuse_damaged();
    const std::string matlab_class = matlab_ ? text_attribute(object, "MATLAB_class") : "";
    const auto marked = [&](const char* mark) { return matlab_ && H5Aexists(*object, mark) > 0; };
    if (holds_only_labels(matlab_class) || marked("MATLAB_empty") || depth > kDeepest) return;
    if (marked("MATLAB_object_decode")) return keep({{name, {}, matlab_class + " object"}});
    if (marked("MATLAB_sparse")) return keep({{name, {numbers_in(object)}, "sparse"}});
    if (H5Iget_type(*object) == H5I_GROUP) return add_group(object, name, depth);
    if (H5Iget_type(*object) != H5I_DATASET) return;

    Shape shape = shape_of(object);
    if (matlab_) std::ranges::reverse(shape);
    const Id type(H5Dget_type(*object));
    const H5T_class_t kind = H5Tget_class(*type);
    if (sample_type_of(object)) {
      // MATLAB may store equal cells once, and each keeps its name.
      if (product_of(shape) > 1 && (matlab_ || visited_.insert(address_of(object)).second))
        keep({{name, shape}, address_of(object)});
    } else if (matlab_ && H5Tequal(*type, H5T_STD_REF_OBJ) > 0) {
      add_referred(object, name, matlab_class == "cell", depth);
    } else if (kind == H5T_COMPOUND || kind == H5T_ARRAY || kind == H5T_VLEN) {
      const Shape room{product_of(shape), H5Tget_size(*type) / sizeof(float)};
      keep({{name, {product_of(room)}, "records"}});
    }
  }

  void add_group(const Id& group, const std::string& name, int depth) {
    if (!visited_.insert(address_of(group)).second) return;
    const std::string prefix = name.empty() ? "" : name + (matlab_ ? '.' : '/');
    for (const std::string& member : members_of(group)) {
      if (matlab_ && member.starts_with('#')) continue;  // what cells and objects refer to
      add(Id(H5Oopen(*group, member.c_str(), H5P_DEFAULT)), prefix + member, depth + 1);
    }
  }

  // A cell array is a dataset of references, and so is each field of a struct array.
  void add_referred(const Id& dataset, const std::string& name, bool cell, int depth) {
    const std::uint64_t count = product_of(shape_of(dataset));
    if (!visited_.insert(address_of(dataset)).second) return;
    if (count > kMostReferences) return keep({{name, {count}, "a whole cell or struct array"}});
    std::vector<hobj_ref_t> references(count);
    if (H5Dread(*dataset, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references.data()) < 0)
      refuse_damaged();
    const std::size_t dot = std::min(name.rfind('.'), name.size());
    for (std::size_t i = 0; i < count; ++i) {
      add(Id(H5Rdereference2(*dataset, H5P_DEFAULT, H5R_OBJECT, &references[i])),
          cell ? fmt::format("{}{{{}}}", name, i + 1)
               : fmt::format("{}({}){}", name.substr(0, dot), i + 1, name.substr(dot)),
          depth + 1);
    }
  }

  std::uint64_t numbers_in(const Id& group) const {
    std::uint64_t numbers = 0;
    for (const std::string& member : members_of(group))
      numbers += product_of(shape_of(Id(H5Oopen(*group, member.c_str(), H5P_DEFAULT))));
    return numbers;
  }

  // MATLAB keeps the contents of all its objects and cells together.
  std::uint64_t numbers_in_objects(const Id& root) {
    if (!numbers_in_objects_) {
      const Id referred(H5Gopen2(*root, "#refs#", H5P_DEFAULT));
      numbers_in_objects_ = referred.valid() ? numbers_in(referred) : 0;
    }
    return *numbers_in_objects_;
  }

  haddr_t address_of(const Id& object) const {
    hobj_ref_t address = 0;
    if (H5Rcreate(&address, *object, ".", H5R_OBJECT, H5I_INVALID_HID) < 0) refuse_damaged();
    return address;
  }

  void keep(Dataset dataset) {
    if (has_room_for(file_, dataset.variable, datasets_.size(), wanted_))
      datasets_.push_back(std::move(dataset));
  }

  const std::string& file_;
  bool matlab_;
  const std::string& wanted_;
  std::set<haddr_t> visited_;  // since links can form a loop
  std::optional<std::uint64_t> numbers_in_objects_;
  std::vector<Dataset> datasets_;
};

}  // namespace

std::vector<Dataset> list_datasets(const Id& file, const std::string& name, bool matlab,
                                   const std::string& wanted) {
  return Walk(name, matlab, wanted).from(Id(H5Gopen2(*file, "/", H5P_DEFAULT)));
}

}  // namespace vernier::hdf5
