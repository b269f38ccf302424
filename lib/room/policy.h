// The numbers by which talkers are told from their echoes. They were chosen in simulated rooms.
#pragma once

namespace vernier::room {

/// At an onset, a talker's power over the reverberation's.
inline constexpr double kDirectShare = 2;

/// The nats that an onset's best direction gains by chance, over the log of their number.
inline constexpr double kChance = 0.65;

/// The cells of a frame err together, so its gain counts less and less beyond these nats.
inline constexpr double kSaturation = 20;

/// An onset is shared among the directions that lose less than so many nats, and this share of the
/// best one's.
inline constexpr double kSlack = 1.5;
inline constexpr double kSlackShare = 0.14;

/// An echo gains at most this share of what its talker has just gained. That limit falls by 1/e in
/// so many seconds.
inline constexpr double kEchoShare = 1;
inline constexpr double kEchoSeconds = 0.025;

/// The same for a bounce between the floor and the ceiling.
inline constexpr double kBounceShare = 2.5;
inline constexpr double kBounceSeconds = 0.3;

/// The gains of steady noise stay below this multiple of their lower quartile.
inline constexpr double kSteadyScatter = 2.5;

/// Beyond this `repetition`, a voice is another's bounce however loud it is.
inline constexpr double kSureRepetition = 35;

/// A usual echo gains this share of that limit.
inline constexpr double kUsualEcho = 0.18;

/// Nats a second that chance gathers in one direction.
inline constexpr double kForgetting = 2;

/// Nats: for a talker to stay active, to be so again after a pause, and to be shown at first.
inline constexpr double kLeastEvidence = 2;
inline constexpr double kResumeEvidence = 5;
inline constexpr double kSureEvidence = 9;

/// Shares of the cells that repeat only on a wrong array: once a sound has begun, and in steady
/// noise, which shows every dB between the microphones. They must also exceed what talkers explain.
inline constexpr double kRepeatedInSpeech = 0.42;
inline constexpr double kRepeatedInNoise = 0.7;
inline constexpr double kUnexplainedShare = 0.1;

/// Of the bins. Steady noise does not rise in so many at once.
inline constexpr double kBroadOnset = 0.4;

/// Nats that each cell gains for a talker, which a wrong array does not reach.
inline constexpr double kGoodFit = 1.2;

}  // namespace vernier::room
