#include "capture/matlab.h"

#include <fmt/format.h>
#include <matio.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstring>
#include <utility>

#include "capture/packed.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

struct Free {
  void operator()(mat_t* file) const { Mat_Close(file); }
  void operator()(matvar_t* variable) const { Mat_VarFree(variable); }
};
using Variable = std::unique_ptr<matvar_t, Free>;

// Each read of a compressed variable inflates it from its start, so reads are large.
constexpr std::size_t kSlabBytes = 16U << 20U;

bool holds_samples(const matvar_t& variable) {
  return variable.class_type >= MAT_C_DOUBLE && variable.class_type <= MAT_C_UINT64 &&
         variable.isLogical == 0 && variable.rank == 2 && variable.name != nullptr &&
         variable.dims[0] > 0 && variable.dims[1] > 0 && variable.dims[0] + variable.dims[1] > 2 &&
         std::max(variable.dims[0], variable.dims[1]) <= INT_MAX;
}

Variable find_variable(mat_t* file, const std::string& name, const std::string& wanted) {
  std::vector<Variable> matrices;
  std::vector<std::string> names;
  while (Variable variable{Mat_VarReadNextInfo(file)}) {
    // matio misreads the class that h5py writes. HDF5 can give any such number as a double.
    if (variable->class_type == MAT_C_EMPTY && Mat_GetVersion(file) == MAT_FT_MAT73) {
      variable->class_type = MAT_C_DOUBLE;
      variable->data_type = MAT_T_DOUBLE;
      variable->data_size = sizeof(double);
    }
    if (!holds_samples(*variable)) continue;
    if (variable->name == wanted) return variable;
    names.push_back(fmt::format("{} ({} x {})", printable(variable->name), variable->dims[0],
                                variable->dims[1]));
    matrices.push_back(std::move(variable));
  }
  if (matrices.empty())
    refuse("{}: holds no numeric matrix. Save one of snapshots x channels.", name);
  if (matrices.size() == 1 && wanted.empty()) return std::move(matrices[0]);
  refuse("{}: holds the matrices {}. Name one with --variable.", name, fmt::join(names, ", "));
}

Encoding encoding_of(const matvar_t& variable) {
  const matio_classes type = variable.class_type;
  const auto integer =
      (type - MAT_C_INT8) % 2 == 0 ? Encoding::Kind::kSigned : Encoding::Kind::kUnsigned;
  return {type <= MAT_C_SINGLE ? Encoding::Kind::kFloat : integer, Mat_SizeOfClass(type),
          variable.isComplex != 0};
}

class MatlabCapture : public Capture {
 public:
  MatlabCapture(const ByteSource& source, const InputOptions& options)
      : name_(source.name()), file_(Mat_Open(source.seekable_path().c_str(), MAT_ACC_RDONLY)) {
    if (!file_) refuse("{}: is damaged or cut short. Save it again from MATLAB.", name_);
    variable_ = find_variable(file_.get(), name_, options.variable);
    encoding_ = encoding_of(*variable_);
    axis_ = choose_channel_axis(name_, variable_->dims[0], variable_->dims[1], options);
    chosen_ = choose_channels(name_, variable_->dims[axis_], options);
    info_ = {encoding_.format(), chosen_.size(), variable_->dims[1 - axis_]};
    info_.kind = "MATLAB variable " + printable(variable_->name);
    // Deflate packs at most about 1,000 to 1, and a double may be stored as one byte.
    const double claimed =
        static_cast<double>(variable_->dims[0]) * static_cast<double>(variable_->dims[1]);
    const double ratio = variable_->compression == MAT_COMPRESSION_NONE ? 1 : 1100;
    if (claimed > ratio * static_cast<double>(source.remaining().value_or(0))) fail_damaged();
  }

  std::span<const std::byte> read(std::size_t most) override {
    if (waiting_.empty() && done_ < *info_.snapshots) read_slab();
    const auto samples = waiting_.first(std::min(waiting_.size() / info_.snapshot_bytes(), most) *
                                        info_.snapshot_bytes());
    waiting_ = waiting_.subspan(samples.size());
    return samples;
  }

 private:
  [[noreturn]] void fail_damaged() const {
    refuse("{}: the variable {} is damaged or cut short. Save it again from MATLAB.", name_,
           quote(variable_->name));
  }

  // MATLAB keeps columns together, and real parts apart from imaginary ones.
  void read_slab() {
    const std::size_t channels = variable_->dims[axis_];
    const std::size_t part = encoding_.component_bytes;
    const std::size_t count = std::min<std::uint64_t>(
        std::max<std::size_t>(kSlabBytes / (channels * sample_bytes(info_.format)), 1),
        *info_.snapshots - done_);
    std::vector<std::byte> parts(count * channels * encoding_.bytes());
    mat_complex_split_t split{parts.data(), parts.data() + count * channels * part};
    std::array<int, 2> start{};
    std::array<int, 2> stride{1, 1};
    std::array<int, 2> edge{};
    start.at(1 - axis_) = static_cast<int>(done_);
    edge.at(1 - axis_) = static_cast<int>(count);
    edge.at(axis_) = static_cast<int>(channels);
    void* into = encoding_.complex ? static_cast<void*>(&split) : parts.data();
    if (Mat_VarReadData(file_.get(), variable_.get(), into, start.data(), stride.data(),
                        edge.data()) != 0)
      fail_damaged();

    slab_.resize(count * info_.snapshot_bytes());
    std::array<std::byte, 16> sample{};
    std::byte* out = slab_.data();
    for (std::size_t t = 0; t < count; ++t) {
      for (const std::size_t channel : chosen_) {
        const std::size_t at = part * (axis_ == 0 ? t * channels + channel : channel * count + t);
        std::memcpy(sample.data(), &parts[at], part);
        if (encoding_.complex)
          std::memcpy(&sample.at(part), &parts[count * channels * part + at], part);
        encoding_.convert(sample.data(), 0, out, 0, 1);
        out += sample_bytes(info_.format);
      }
    }
    done_ += count;
    waiting_ = slab_;
  }

  std::string name_;
  std::unique_ptr<mat_t, Free> file_;
  Variable variable_;
  Encoding encoding_;
  std::size_t axis_ = 0;
  std::vector<std::size_t> chosen_;

  std::uint64_t done_ = 0;
  std::vector<std::byte> slab_;
  std::span<const std::byte> waiting_;
};

}  // namespace

bool is_matlab(ByteSource& source) {
  const std::string_view head = source.peek(10);
  return head == "MATLAB 5.0" || head == "MATLAB 7.3" || head == "MATLAB 7.0";
}

std::unique_ptr<Capture> open_matlab(std::unique_ptr<ByteSource> source,
                                     const InputOptions& options) {
  return std::make_unique<MatlabCapture>(*source, options);
}

}  // namespace vernier
