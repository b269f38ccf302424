#include "clients/cli/column_file.h"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "capture/npy.h"
#include "fail.h"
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

void ColumnFile::add(std::span<const std::complex<double>> column) {
  if (rows_ == 0) {
    file_.open(path_, std::ios::binary);
    order_ = column.size();
  } else if (column.size() != order_) {
    refuse(
        "{}: holds columns of {} entries, and the stream now has {}. Watch it into another file.",
        printable(path_), order_, column.size());
  }
  const std::string header =
      npy_header(SampleFormat::kCf64, rows_ == 0 ? Shape{order_} : Shape{rows_ + 1, order_});
  file_.seekp(static_cast<std::streamoff>(header.size() + rows_ * column.size_bytes()));
  file_.write(reinterpret_cast<const char*>(column.data()),
              static_cast<std::streamsize>(column.size_bytes()));
  file_.seekp(0) << header << std::flush;
  if (!file_) {
    fail(Error::Code::kIo, "{}: cannot be written: {}. Check the folder and the disk.",
         printable(path_), std::strerror(errno));
  }
  ++rows_;
}

}  // namespace vernier::cli
