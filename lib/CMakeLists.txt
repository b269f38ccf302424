add_library(vernier
  accumulate/accumulator.cpp
  accumulate/band_plan.cpp
  accumulate/block_queue.cpp
  accumulate/channelizer.cpp
  accumulate/check.cpp
  accumulate/chunker.cpp
  accumulate/covariance.cpp
  accumulate/detection_frame.cpp
  accumulate/history.cpp
  accumulate/kernel_choice.cpp
  accumulate/kernels.cpp
  accumulate/kernels/chunk.cpp
  accumulate/kernels/floats.cpp
  accumulate/kernels/integers.cpp
  accumulate/kernels/spectra.cpp
  accumulate/onset_finder.cpp
  accumulate/onsets.cpp
  accumulate/operations.cpp
  accumulate/samples.cpp
  accumulate/scan_plan.cpp
  accumulate/spectrometer.cpp
  accumulate/spectrum_shape.cpp
  accumulate/spectrum_sums.cpp
  accumulate/sums.cpp
  accumulate/windower.cpp
  array/aliases.cpp
  array/angles.cpp
  array/azimuths.cpp
  array/level_spread.cpp
  array/line.cpp
  array/outline.cpp
  array/peak_shape.cpp
  array/phases.cpp
  array/places_manifold.cpp
  array/raster.cpp
  array/ruler_manifold.cpp
  array/sine_manifold.cpp
  array/sky.cpp
  array/sky_scan.cpp
  array/wave_series.cpp
  diagnose/beacon.cpp
  diagnose/calibrate.cpp
  diagnose/causes.cpp
  diagnose/channels.cpp
  diagnose/lost_channels.cpp
  diagnose/response.cpp
  diagnose/warnings.cpp
  diagnose/wavefront.cpp
  diagnose/wiring.cpp
  estimate/any_rank.cpp
  estimate/bounds.cpp
  estimate/check_places.cpp
  estimate/circulant.cpp
  estimate/clusters.cpp
  estimate/conditioning.cpp
  estimate/describe.cpp
  estimate/describe_sky.cpp
  estimate/detections.cpp
  estimate/estimate.cpp
  estimate/expected.cpp
  estimate/free_spectrum.cpp
  estimate/matrix_error.cpp
  estimate/ml.cpp
  estimate/readings.cpp
  estimate/room.cpp
  estimate/scan.cpp
  estimate/series.cpp
  estimate/sightings.cpp
  estimate/targets.cpp
  estimate/toeplitz.cpp
  estimate/toeplitz_algebra.cpp
  estimate/toeplitz_product.cpp
  estimate/verdicts.cpp
  estimate/window.cpp
  fit/claims.cpp
  fit/diffuse.cpp
  fit/displacement.cpp
  fit/echoes.cpp
  fit/evidence.cpp
  fit/known_noise.cpp
  fit/likelihood.cpp
  fit/moves.cpp
  fit/noise.cpp
  fit/observation.cpp
  fit/persistence.cpp
  fit/precision.cpp
  fit/prune.cpp
  fit/quadratic.cpp
  fit/refine.cpp
  fit/relocate.cpp
  fit/scout.cpp
  fit/search.cpp
  fit/signals.cpp
  fit/slopes.cpp
  fit/widths.cpp
  numeric/beams.cpp
  numeric/fft.cpp
  numeric/eigenpairs.cpp
  numeric/lanczos.cpp
  numeric/matrix.cpp
  numeric/multiply.cpp
  numeric/nonnegative.cpp
  numeric/plane_transform.cpp
  numeric/scanner.cpp
  paper/average.cpp
  paper/hashing.cpp
  paper/lag_fit.cpp
  paper/lags.cpp
  paper/music.cpp
  paper/problem.cpp
  paper/sft.cpp
  paper/subspace.cpp
  paper/vote.cpp
  radar/beam_table.cpp
  radar/descent.cpp
  radar/finding.cpp
  radar/projection.cpp
  radar/search.cpp
  radar/significance.cpp
  radar/subspace.cpp
  room/delays.cpp
  room/directions.cpp
  room/ear.cpp
  room/ear_kernels.cpp
  room/powers.cpp
  room/steering.cpp
  room/talkers.cpp
  room/voices.cpp
  ruler/beam.cpp
  ruler/beam_profile.cpp
  ruler/complete.cpp
  ruler/complete_plane.cpp
  ruler/design.cpp
  ruler/design_plane.cpp
  ruler/distances.cpp
  ruler/doubts.cpp
  ruler/geometry.cpp
  ruler/layout.cpp
  ruler/places.cpp
  ruler/lobe_scan.cpp
  ruler/planner.cpp
  ruler/profile.cpp
  ruler/random.cpp
  ruler/reverberance.cpp
  ruler/ruler.cpp
  ruler/sidelobes.cpp
  ruler/whitener.cpp
  scan/bins.cpp
  scan/channel.cpp
  scan/core.cpp
  scan/drift.cpp
  scan/emission.cpp
  scan/ghosts.cpp
  scan/occupancy.cpp
  scan/profile.cpp
  scan/residual.cpp
  scan/splatter.cpp
  scan/survey.cpp
  steer/filter.cpp
  steer/follower.cpp
  steer/heard.cpp
  steer/mask.cpp
  steer/sensors.cpp
  steer/weights.cpp
  stream/cost.cpp
  stream/pipeline.cpp
  stream/report_stage.cpp
  stream/reporter.cpp
  stream/settings.cpp
  stream/tracking.cpp
  text.cpp
  track/channel.cpp
  track/hold.cpp
  track/kalman.cpp
  track/positions.cpp
  track/talkers.cpp
  track/tracker.cpp
  utc.cpp)
add_library(Vernier::vernier ALIAS vernier)
vernier_unite(vernier "^(fit|diagnose|numeric/matrix)" "^(estimate|array|paper)"
  "^(scan|radar|room|steer)" "^numeric" ".")
# Highway includes each of these again for every instruction set.
set(kernels accumulate/kernels.cpp accumulate/kernels/floats.cpp accumulate/kernels/integers.cpp
  accumulate/kernels/spectra.cpp numeric/beams.cpp numeric/multiply.cpp room/ear_kernels.cpp)
set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # Highway 1.0.3 marks NEON's vectors as needing AES, so GCC would not let a struct construct them.
  # No kernel uses it, and so they run on a processor that has none.
  set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS -march=armv8-a+crypto)
endif()
# GCC would turn each small matrix of zeros into a calloc, which bypasses glibc's cache of free blocks.
target_compile_options(vernier PRIVATE -fno-builtin-malloc)
# A plan must be the same on every platform, whether or not it fuses products and sums.
set_source_files_properties(ruler/beam.cpp ruler/lobe_scan.cpp ruler/planner.cpp
  PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
target_compile_features(vernier PUBLIC cxx_std_20)
# Python's module links it too. Nothing in it may be interposed, so calls stay as direct as before.
set_target_properties(vernier PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(vernier PRIVATE -fno-semantic-interposition)
find_path(VERNIER_SPECTRA Spectra/SymEigsSolver.h REQUIRED)
target_include_directories(vernier SYSTEM PRIVATE ${VERNIER_SPECTRA})
target_include_directories(vernier
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(vernier PRIVATE
  $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt hwy::hwy PkgConfig::VERNIER_FFTW)

# The project's own programs also see the headers that are not installed.
add_library(vernier_internal INTERFACE)
target_include_directories(vernier_internal INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(vernier_internal INTERFACE vernier fmt::fmt)
target_compile_definitions(vernier_internal INTERFACE VERNIER_VERSION="${PROJECT_VERSION}")
