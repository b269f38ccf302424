#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "capture/byte_source.h"
#include "capture/capture.h"
#include "capture/encoding.h"
#include "capture/open.h"
#include "picked.h"

namespace vernier {

/// Samples that lie side by side in the rest of a file.
struct Packing {
  Encoding encoding;
  std::size_t channels = 0;
  std::optional<std::uint64_t> snapshots = {};  ///< as the header claims; absent: to the end
  bool by_channel = false;                      ///< all of channel 0, then all of channel 1, ...
  std::size_t padding = 0;                      ///< bytes that may follow the last snapshot
  bool ends_file = false;                       ///< anything after the snapshots is being lost
};

/// The file's channel for each mark. Throws Error if the file does not have them.
std::vector<std::size_t> choose_channels(const std::string& name, std::size_t file_channels,
                                         const InputOptions& options);

/// Which axis of a matrix holds the channels. Throws Error if that cannot be told.
/// `numbers` are what --channel-axis calls the two, if the matrix lies in an array with more.
std::size_t choose_channel_axis(const std::string& name, std::uint64_t rows, std::uint64_t columns,
                                const InputOptions& options,
                                std::array<std::size_t, 2> numbers = {0, 1});

/// Puts the chosen channels of `count` interleaved snapshots into `picked`, in a wire format.
void pick_channels(const Encoding& encoding, const std::byte* stored, std::size_t count,
                   std::size_t file_channels, const std::vector<std::size_t>& chosen,
                   std::vector<std::byte>& picked);

inline constexpr std::size_t kMostBytesPerRead = 4U << 20U;

class PackedCapture : public Capture {
 public:
  PackedCapture(std::unique_ptr<ByteSource> source, const Packing& packing,
                const InputOptions& options);

  std::span<const std::byte> read(std::size_t most) override;
  void lend(std::vector<std::byte>& buffer) override { lent_ = &buffer; }

 private:
  std::uint64_t snapshots_in(std::uint64_t bytes) const;
  std::span<const std::byte> read_interleaved(std::size_t most);
  std::span<const std::byte> read_by_channel(std::size_t count);
  void finish();
  bool goes_on();

  std::unique_ptr<ByteSource> source_;
  Packing packing_;
  std::vector<std::size_t> chosen_;

  bool as_stored_;  // the file's bytes are already those of a batch
  std::uint64_t done_ = 0;
  bool finished_ = false;
  std::vector<std::byte> stored_;
  std::vector<std::byte>* lent_ = nullptr;  // for one read
  std::vector<std::byte> leftover_;         // the start of a snapshot that a pipe has not finished
  std::vector<std::byte> converted_;
};

}  // namespace vernier
