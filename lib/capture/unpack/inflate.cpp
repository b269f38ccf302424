#include "capture/unpack/inflate.h"

#include <zlib.h>

#include <algorithm>
#include <climits>
#include <new>
#include <utility>
#include <vector>

#include "fail.h"

namespace vernier {
namespace {

class Inflater {
 public:
  Inflater(std::shared_ptr<ByteSource> packed, Deflated wrapping)
      : packed_(std::move(packed)), gzip_(wrapping == Deflated::kGzip) {
    constexpr int kExpectGzip = 16;
    if (inflateInit2(&stream_, MAX_WBITS + (gzip_ ? kExpectGzip : 0)) != Z_OK)
      throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  std::size_t read(std::span<std::byte> into) {
    const auto room = static_cast<uInt>(std::min<std::size_t>(into.size(), UINT_MAX));
    stream_.next_out = reinterpret_cast<Bytef*>(into.data());
    stream_.avail_out = room;
    while (room != 0 && stream_.avail_out == room && (!ended_ || begin_next_member())) {
      const int status = inflate(&stream_, Z_NO_FLUSH);
      ended_ = status == Z_STREAM_END;
      if (status == Z_BUF_ERROR && !refill()) {
        if (gzip_) fail_damaged("it ends too soon");
        ended_ = true;
      } else if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
        fail_damaged(stream_.msg != nullptr ? stream_.msg : zError(status));
      }
    }
    return room - stream_.avail_out;
  }

 private:
  bool refill() {
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream_.avail_in = static_cast<uInt>(packed_->read_some(input_));
    return stream_.avail_in != 0;
  }

  // Zeros may pad a file to whole blocks.
  bool begin_next_member() {
    for (; gzip_ && (stream_.avail_in != 0 || refill()); ++stream_.next_in, --stream_.avail_in) {
      if (*stream_.next_in != 0) return inflateReset(&stream_) == Z_OK;
    }
    return false;
  }

  [[noreturn]] void fail_damaged(const char* cause) const {
    refuse("{}: is damaged or cut short ({}). Copy or save it again.", packed_->name(), cause);
  }

  std::shared_ptr<ByteSource> packed_;
  bool gzip_;
  bool ended_ = false;
  std::vector<std::byte> input_ = std::vector<std::byte>(65536);
  z_stream stream_{};
};

}  // namespace

ByteSource::Decoder inflater(std::shared_ptr<ByteSource> packed, Deflated wrapping) {
  return std::bind_front(&Inflater::read, std::make_shared<Inflater>(std::move(packed), wrapping));
}

}  // namespace vernier
