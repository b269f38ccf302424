#include <gtest/gtest.h>

#include "array/angles.h"
#include "track/talkers.h"

namespace vernier {
namespace {

constexpr double kRate = 1000;

// Windows of half a second on a line, ten a second.
class TalkerTracks : public testing::Test {
 protected:
  struct Word {
    double angle_deg;
    double evidence;
    bool may_be_echo = false;
  };

  std::vector<Source> hear(const std::vector<Word>& words) {
    middle_ += 100;
    std::vector<Source> sources;
    for (const auto& [angle_deg, evidence, may_be_echo] : words) {
      const double sine = std::sin(angle_deg * std::numbers::pi / 180);
      Source& source = sources.emplace_back(Source{sine / 2, 0.01, 1});
      set_angle(source, sine, 0.02);
      source.active = !may_be_echo;
      source.evidence = evidence;
      source.start_s = source.end_s = middle_ / kRate;
    }
    TalkerTracker({0.5}, kRate, 10 * kRate).update({middle_, 500}, state_, sources);
    return sources;
  }

 private:
  Tracker::State state_{.now = 1000};
  double middle_ = 1000;
};

TEST_F(TalkerTracks, StrongEvidenceConfirmsAtOnce) {
  const std::vector<Source> sources = hear({{20, 50}});
  ASSERT_EQ(sources.size(), 1);
  EXPECT_EQ(sources[0].id, 1);
}

TEST_F(TalkerTracks, OneDoubtfulWordCountsOnceHoweverManyWindowsHoldIt) {
  for (int window = 0; window < 5; ++window) EXPECT_TRUE(hear({{20, 8}}).empty());
}

TEST_F(TalkerTracks, DoubtfulWordsThatGoOnConfirm) {
  for (int window = 0; window < 10; ++window) hear({{20, 8}});
  EXPECT_EQ(hear({{20, 8}}).size(), 1);
}

TEST_F(TalkerTracks, WhatMayBeAnEchoKeepsATalkerActiveButMakesNone) {
  for (int window = 0; window < 20; ++window) EXPECT_TRUE(hear({{20, 50, true}}).empty());
  hear({{20, 50}});
  EXPECT_EQ(hear({{20, 50, true}}).at(0).active, true);
  EXPECT_EQ(hear({}).at(0).active, false);
}

TEST_F(TalkerTracks, ChanceDoesNotEndAPause) {
  hear({{20, 50}});
  hear({});
  EXPECT_EQ(hear({{20, 3}}).at(0).active, false);
}

}  // namespace
}  // namespace vernier
