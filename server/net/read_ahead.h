#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <optional>
#include <vector>

#include "capture/byte_source.h"
#include "proto/framing.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// One thread reads a socket's messages for a while, so that another need only handle them. It ends
/// at anything unusual, and leaves that for the reader's owner to find.
class ReadAhead {
 public:
  enum class Supply { kReady, kNotYet, kOver };

  /// It closes `descriptor`, and fills up to `spare_buffers` more of the reader's size. `wake`
  /// follows each kNotYet, on the other thread.
  ReadAhead(int descriptor, wire::FrameReader reader, std::size_t spare_buffers, Task wake);

  /// On the reading thread. It returns within a tenth of a second.
  void run();

  /// Moves on to the next messages, which ends the life of earlier ones. Throws what the other
  /// thread did, such as for lack of memory.
  Supply advance();
  std::optional<wire::Bytes> next();

  /// Once it is over, or if it never ran.
  wire::FrameReader take_reader() { return std::move(reader_); }

  void stop();

 private:
  struct Filled {
    std::vector<std::byte> buffer = {};
    std::vector<wire::Bytes> messages = {};
  };

  bool await_room(Clock::time_point deadline);
  bool receive();
  bool hand_over_whole_messages();
  void hand_over(std::vector<wire::Bytes> messages);

  const Descriptor socket_;
  wire::FrameReader reader_;
  const std::size_t spare_buffers_;
  const Task wake_;

  std::size_t taken_ = 0;  // of the current messages
  std::optional<Filled> current_;

  std::mutex mutex_;
  std::condition_variable has_room_;
  std::deque<Filled> filled_;
  std::vector<std::vector<std::byte>> spare_;
  std::exception_ptr failure_;
  bool awaited_ = false;
  bool stopped_ = false;
  bool over_ = false;
};

}  // namespace vernier::server
