// The numbers by which a fit and its diagnosis decide: false-alarm rates, priors and amounts of
// work.
#pragma once

#include <array>

#include "fit/model.h"

namespace vernier::fit::policy {

/// The normal quantile at which a χ² test fails: a right model does so in 1 of 4,000 windows.
inline constexpr double kTestQuantile = 3.5;

/// The one, passed in 1 of 100 windows, beyond which the error bars allow for the misfit already.
inline constexpr double kCautionQuantile = 2.3;

/// Nats that a source must gain, beyond what its direction and power cost. Noise alone then makes
/// one in well under 1 of 1,000 windows.
inline constexpr double kSourceOdds = 3.5;

/// A new source that a warm fit may find only in a later window gains at most so many times its
/// price, which is 2 dB. One that only just pays its price then shows in about every second window.
inline constexpr double kMostHiddenGain = 2.5;

/// Nats by which further targets in one snapshot must beat chance: noise alone does in 1 of 700.
inline constexpr double kTargetOdds = 6.5;

/// The normal quantile at which a run of a scan's bins is occupied: 1 in 3 million, for each of
/// some 4,000 runs.
inline constexpr double kOccupancyQuantile = 5;

/// The rms of a radar's errors in gain and phase, beyond which it needs a calibration.
inline constexpr double kWorstRadarError = 0.2;

/// The normal quantile of what a source's powers in many bands gain by chance: 1 in 30,000.
inline constexpr double kBandsQuantile = 4;

/// Nats against a model with sensor errors, and again if its snapshots are worth fewer than their
/// number; and against a source that moves within the window.
inline constexpr double kImperfectionOdds = 7;
inline constexpr double kMotionOdds = 4;

/// A known noise is trusted as if it were the mean of so many samples: to within 0.7 dB, rms.
inline constexpr double kKnownNoiseSamples = 40;

/// Nats against its being wrong, which data that measure the noise well reach at about 2.2 dB. They
/// are the second where it shows sources that would otherwise pass for noise.
inline constexpr double kWrongNoiseOdds = 5;
inline constexpr double kShownSourceOdds = 7;

/// Nats against more sources than the user has allowed.
inline constexpr double kExcessOdds = 5;

/// A narrow peak sounds just like two points, and those are the simpler claim. So a width costs as
/// much as a source and this more, which points pass by chance in 1 of 400 windows.
inline constexpr double kWidthOdds = 4;

/// Nats against each further shape in one scene, and against each unusual one.
inline constexpr double kShapeOdds = 2;
inline constexpr std::array kUsualShapes = {PeakShape::kGaussian, PeakShape::kLaplacian,
                                            PeakShape::kFlat};

/// Cycles: a wider peak is hardly other than noise.
inline constexpr double kWidestPeak = 0.25;

/// A search ends at so many peaks, and leaves the rest to a free spectrum. Each takes a few
/// matrices of the sensors' order, so peaks × sensors² is bounded too.
inline constexpr Index kMostPeaks = 16;
inline constexpr Index kMostPeakEntries = 1 << 22;

/// Operations for one peak's covariance. Its tables take about as many bytes.
inline constexpr double kMostSpreadWork = 1e8;

/// Nats within which another explanation cannot be ruled out: odds of 150 to 1.
inline constexpr double kRivalOdds = 5;

/// The rms errors with which a fit starts, and the largest that it learns, in nepers and radians.
inline constexpr std::array<double, kFaults> kUsualSpread = {0.1, 0.1, 0.3};
inline constexpr std::array<double, kFaults> kWidestSpread = {2, 2, 3};

/// Gains and phases are off by any smaller spread with equal odds, and beyond this one the odds
/// fall as its fourth power.
inline constexpr double kRareSpread = 0.15;

/// Radians, rms: 20°. An array whose phases are further off needs a calibration.
inline constexpr double kGrossPhase = 0.35;

/// However poor the fit, the snapshots count as so many, or as 4 for each sensor, so that doubt
/// never silences a strong correlation.
inline constexpr double kLeastSnapshots = 64;

/// Degrees of freedom that a test needs before passing it says anything.
inline constexpr double kLeastFreedom = 8;

/// The share by which the worth of a filter bank's snapshots is uncertain.
inline constexpr double kFilterBankSlack = 0.15;

/// The share of the power that a wall reflects, as in a furnished room.
inline constexpr double kWallReflection = 0.5;

/// In a narrow band, a source that only patches up a fit has up to this share of the strongest.
inline constexpr double kStrongestPatch = 0.2;

/// Errors that leave more than this share of a wide band's misfit are not its cause.
inline constexpr double kLeftByErrors = 0.6;

/// Gains that waver make ghosts of up to this share: -15 dB.
inline constexpr double kStrongestGhost = 0.03;

/// A diffuse part is learned from how the pairs differ, which takes about a hundred of them.
inline constexpr Index kLeastDiffuseSensors = 15;

/// Errors add 3m parameters, and a step costs their cube.
inline constexpr Index kMostSensorsWithErrors = 128;

/// Sources that a search adds in a row though none pays, since each may hide the next one's gain.
inline constexpr int kPatience = 3;

/// A path that lowers the noise to this share is no ghost. A large array that seemed grossly off
/// is judged again once the noise or the misfit has fallen by its cube.
inline constexpr double kRealDrop = 0.85;

/// Operations that a search may spend on moves that lead nowhere.
inline constexpr double kFruitlessWork = 4e8;

/// And on patching up peaks whose shapes it does not know.
inline constexpr double kMostPatchwork = 2e10;

/// And on the faint sources under a diffuse sky.
inline constexpr double kMostDiffuseWork = 1.5e9;

/// Roughness is the share of the correlation between sensors that a fit leaves, in rms. Phases that
/// are off by 14° make the first, and no sources are trusted beyond the second in a wide band, or
/// beyond the third if no worth of the snapshots explains it. The last is the filter bank's own,
/// and no news.
inline constexpr double kUsualRoughness = 0.35;
inline constexpr double kGrossRoughness = 0.55;
inline constexpr double kUnexplainedRoughness = 0.15;
inline constexpr double kFilterBankRoughness = 0.02;

/// A gain that is further from 1 is looked into, though the fit holds.
inline constexpr double kSuspectGain = 0.35;

/// A receiver's image is at least 18 dB down. With a wider error bar, in cycles per grid step, any
/// source would be too likely to stand at the mirrored place.
inline constexpr double kStrongestImage = 0.015;
inline constexpr double kWidestImage = 0.004;

/// Another wiring mends a fit if it leaves under this share of the roughness.
inline constexpr double kMended = 0.4;

/// Coherence, as a share of the strongest, below which two sensors share no signal.
inline constexpr double kUnrelated = 0.03;

/// Snapshots that are worth more than this widen the error bars by under a quarter, and are no
/// news.
inline constexpr double kNearlyFullWorth = 0.65;

}  // namespace vernier::fit::policy
