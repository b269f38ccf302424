#include "accumulate/detection_frame.h"

#include "accumulate/windower.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

using Indices = std::vector<std::uint64_t>;

StreamSettings by_hops_of(std::uint64_t hop) {
  return {.ruler = Ruler({0}),
          .format = SampleFormat::kCf64,
          .window = {.hop = hop},
          .detections = true};
}

// Each snapshot is its own index.
std::vector<Window> send(Windower& windower, std::uint64_t first, std::uint64_t end) {
  std::vector<Complex> samples;
  for (std::uint64_t index = first; index < end; ++index) samples.emplace_back(index);
  Admitted admitted = windower.admit({bytes_of(samples), first}, 1);
  std::vector<Window> windows;
  while (auto window = windower.consume(admitted)) windows.push_back(*std::move(window));
  return windows;
}

// Its first index and how many are missing, then the start and the length of each run.
Indices outline_of(const Window& window) {
  Indices outline = {window.first, window.missing};
  std::vector<Complex> samples;
  Complex sum;
  for (const auto [first, count] : window.detections.runs) {
    outline.insert(outline.end(), {first, count});
    for (std::uint64_t i = 0; i < count; ++i) sum += samples.emplace_back(first + i);
  }
  EXPECT_TRUE(std::ranges::equal(window.detections.samples, bytes_of(samples)));
  EXPECT_EQ(window.sums.count, samples.size());
  EXPECT_EQ(window.sums.channels[0].sum, sum);
  EXPECT_TRUE(window.stretches.empty());
  return outline;
}

TEST(DetectionFrame, IsOneHopWhateverIsFlushedWithinIt) {
  Windower windower(by_hops_of(10));
  EXPECT_EQ(outline_of(send(windower, 0, 12).at(0)), Indices({0, 0, 0, 10}));
  send(windower, 25, 27);
  EXPECT_EQ(outline_of(windower.flush().value()), Indices({20, 5, 25, 2}));
  send(windower, 26, 28);
  EXPECT_EQ(outline_of(send(windower, 29, 33).at(0)), Indices({20, 6, 25, 3, 29, 1}));
  // A gap takes the rest of this hop, and all of the next.
  EXPECT_EQ(outline_of(windower.flush().value()), Indices({30, 0, 30, 3}));
  EXPECT_EQ(outline_of(send(windower, 51, 60).at(0)), Indices({50, 18, 51, 9}));
}

TEST(DetectionFrame, WithNoHopIsAllSinceTheLast) {
  Windower windower(by_hops_of(0));
  send(windower, 0, 5);
  send(windower, 5, 7);
  EXPECT_EQ(outline_of(windower.flush().value()), Indices({0, 0, 0, 7}));
  EXPECT_FALSE(windower.flush());
  send(windower, 9, 12);
  EXPECT_EQ(outline_of(windower.flush().value()), Indices({9, 2, 9, 3}));
}

TEST(DetectionFrame, EndsAtItsLimitWhichNoHopMayPass) {
  Windower windower(by_hops_of(0));
  EXPECT_EQ(outline_of(send(windower, 0, kMostDetections + 3).at(0)),
            Indices({0, 0, 0, kMostDetections}));
  EXPECT_EQ(outline_of(windower.flush().value()),
            Indices({kMostDetections, 0, kMostDetections, 3}));
  EXPECT_EQ(frame_limit(kMostDetectionBytes / 1000), 1000U);
  EXPECT_TRUE(refuses([] { Windower::memory_bytes(by_hops_of(kMostDetections + 1)); }, "262,144",
                      Error::Code::kLimit));
}

TEST(DetectionFrame, IsCheckedWhenItIsRestored) {
  Windower windower(by_hops_of(10));
  send(windower, 0, 14);
  for (const Detections::Run run : {Detections::Run{9, 4}, {11, 4}, {10, 3}, {10, UINT64_MAX}}) {
    Windower::State state = windower.state();
    state.detections.runs = {run};
    EXPECT_TRUE(refuses([&] { Windower(by_hops_of(10)).restore(state); }, "detections"));
  }
}

}  // namespace
}  // namespace vernier::testing
