find_package(ZLIB REQUIRED)
pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive)
pkg_check_modules(HDF5 REQUIRED IMPORTED_TARGET hdf5)
pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET sndfile)

# Plain files and pipes, which are all that the daemon reads.
add_library(vernier_byte_source STATIC byte_source.cpp)
target_link_libraries(vernier_byte_source PUBLIC vernier_internal)

add_library(vernier_capture STATIC
  alignment.cpp
  arrays/flat.cpp
  arrays/hdf5.cpp
  arrays/hdf5_array.cpp
  arrays/hdf5_listing.cpp
  arrays/hdf5_object.cpp
  arrays/matlab4.cpp
  arrays/matlab5.cpp
  arrays/stack.cpp
  arrays/stored_array.cpp
  arrays/trial.cpp
  arrays/variables.cpp
  bundle.cpp
  cells.cpp
  columns.cpp
  conjugate.cpp
  covariances.cpp
  emitter.cpp
  encoding.cpp
  file_set.cpp
  geometry_text.cpp
  headings.cpp
  joined.cpp
  kraken.cpp
  kraken_files.cpp
  kraken_suite.cpp
  mpeg_audio.cpp
  npy.cpp
  open.cpp
  packed.cpp
  raw.cpp
  scene.cpp
  series.cpp
  sigmf/metadata.cpp
  sigmf/recording.cpp
  sigmf/segments.cpp
  sigmf/sigmf.cpp
  sigmf/spatial.cpp
  signatures.cpp
  simulator.cpp
  sound.cpp
  table.cpp
  unpack/archive_reader.cpp
  unpack/compressed.cpp
  unpack/inflate.cpp
  unpack/member.cpp
  unpack/scratch.cpp
  wav_header.cpp
  wave_field.cpp
  zmq_tags.cpp)
vernier_unite(vernier_capture ".")
target_link_libraries(vernier_capture
  PUBLIC vernier_byte_source
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::ARCHIVE PkgConfig::HDF5 PkgConfig::SNDFILE ZLIB::ZLIB)
