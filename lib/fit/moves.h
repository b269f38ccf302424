// The edits by which a search goes from one model to the next. None of them refines.
#pragma once

#include <optional>

#include "fit/likelihood.h"

namespace vernier::fit {

/// From a direction to a wave, or to its twin if that is nearer. A peak's lobe includes its width.
double lobes_from(const Manifold& manifold, const Wave& wave, const Direction& direction);

/// Whether two wideband waves are so close that they only share out one's blur within the bands,
/// or differ from one by less than `roughness`, the share of the correlation that is left anyway.
bool is_split(const Observation& observation, const Model& model, double roughness);

/// With one more wave, of at most `room` sources, unless real samples have no place for it.
std::optional<Model> with_wave(const Observation& observation, Model model, const Offer& offer,
                               int room);

/// A neighbour in the same lobe takes over the wave's power.
Model without_wave(const Manifold& manifold, Model model, Index wave);

/// A real pair as the single wave at the band's edge, if it is next to one.
std::optional<Model> collapsed(const Manifold& manifold, Model model, Index wave);

/// A point as a peak, of the shape that the latest other one has. Next to an edge, a real pair
/// becomes one peak there.
Model widened(const Manifold& manifold, Model model, Index wave, double width);

/// A peak with another shape, and about the same reach of its correlation.
Model reshaped(Model model, Index wave, PeakShape shape);

/// On two axes, a round peak as a level one of the same spread, or the reverse. Nothing if that
/// would take too much work.
std::optional<Model> recast(const Manifold& manifold, Model model, Index wave);

/// A peak as one point, or as two with its width.
Model sharpened(Model model, Index wave);
Model split(const Manifold& manifold, Model model, Index wave);

/// A real peak at an edge as a pair of peaks, so far off as that share of its width.
Model parted(const Manifold& manifold, Model model, Index wave, double share);

/// A wave and its weaker neighbours as one peak with their moments, which comes last. Nothing if
/// they are no more than two points, which cost less.
std::optional<Model> merged(const Manifold& manifold, Model model, Index wave);

/// Without a wave, as a part of the blur of its neighbours, if any of those may be moving.
std::optional<Model> blurred(const Manifold& manifold, const Model& model, Index wave,
                             const std::function<double(const Direction&)>& widest);

/// The log of each sensor's power over the mean, if those are too unequal for independent sources
/// on an array that is slightly off.
std::optional<RealVector> unequal_levels(const Observation& observation, const Model& model);

/// With errors of zero, or those of such levels. Real pairs are turned so that they pull the
/// sensors' phases the same way: once those are off, only one wave of a pair is the true one, and
/// the other is its mirror image.
Model with_errors(const Observation& observation, const Likelihood& likelihood);

/// With half of its noise as an ambient field.
Model with_ambient(Model model);

/// With that field's power as white noise.
Model without_ambient(Model model);

/// With gains and noise that follow each sensor's level, and stay at rest, if the levels differ
/// beyond chance. It suits sources that are far below the noise.
Model levelled(const Observation& observation, Model model);

/// Every wave moved by one step, and the sensors' phases turned back: the same covariance.
Model shifted(const Observation& observation, Model model, double step);

}  // namespace vernier::fit
