pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)

# A library of its own with hidden symbols, so that its native Eigen cannot leak into Vernier's.
add_library(vernier_peers SHARED peers.cpp)
target_compile_options(vernier_peers PRIVATE -march=native -Wno-maybe-uninitialized)
set_target_properties(vernier_peers PROPERTIES
  CXX_VISIBILITY_PRESET hidden
  VISIBILITY_INLINES_HIDDEN ON)
target_link_libraries(vernier_peers PRIVATE Eigen3::Eigen PkgConfig::OPENBLAS)

add_executable(vernier_bench accumulate.cpp accuracy.cpp conditions.cpp estimate.cpp figure2.cpp main.cpp rulers.cpp)
target_link_libraries(vernier_bench PRIVATE vernier_test_support vernier_peers)
