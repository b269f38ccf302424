#include "clients/cli/column_file.h"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "capture/npy.h"
#include "fail.h"
#include "numeric/circle.h"
#include "numeric/modular.h"
#include "ruler/plane_grid.h"
#include "text.h"

namespace vernier::cli {

ColumnFile::ColumnFile(std::string path, const std::vector<std::string>& inputs)
    : path_(std::move(path)) {
  for (const std::string& input : inputs) {
    if (std::error_code absent; std::filesystem::equivalent(path_, input, absent))
      refuse("{}: is the input, which --output would overwrite. Give another name.",
             printable(path_));
  }
}

void ColumnFile::add(std::span<const Complex> column, std::size_t grid_columns) {
  if (grid_columns == 0 || column.empty()) return append(column, {column.size()});
  const PlaneGrid grid{grid_columns, 1 + (column.size() - 1) / (2 * grid_columns - 1)};
  const auto width = static_cast<std::int64_t>(grid.stride());
  const auto height = static_cast<std::int64_t>(2 * grid.rows - 1);
  std::vector<Complex> entries(width * height);
  for (std::size_t distance = 0; distance < column.size(); ++distance) {
    const auto [x, y] = grid.offset_of(distance);
    entries[modulo(-x, width) + width * modulo(-y, height)] = std::conj(column[distance]);
    entries[modulo(x, width) + width * modulo(y, height)] = column[distance];
  }
  append(entries, {2 * grid.rows - 1, grid.stride()});
}

void ColumnFile::append(std::span<const Complex> entries, const Shape& shape) {
  Shape whole = shape;
  if (count_ == 0) {
    file_.open(path_, std::ios::binary);
    shape_ = shape;
  } else if (shape == shape_) {
    whole.insert(whole.begin(), count_ + 1);
  } else {
    refuse(
        "{}: holds columns of {} entries, and the stream now has {}. Watch it into another file.",
        printable(path_), fmt::join(shape_, " × "), fmt::join(shape, " × "));
  }
  const std::string header = npy_header(SampleFormat::kCf64, whole);
  file_.seekp(static_cast<std::streamoff>(header.size() + count_ * entries.size_bytes()));
  file_.write(reinterpret_cast<const char*>(entries.data()),
              static_cast<std::streamsize>(entries.size_bytes()));
  file_.seekp(0) << header << std::flush;
  if (!file_) {
    fail(Error::Code::kIo, "{}: cannot be written: {}. Check the folder and the disk.",
         printable(path_), std::strerror(errno));
  }
  ++count_;
}

}  // namespace vernier::cli
