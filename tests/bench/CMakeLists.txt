pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)

# Each is a library of its own with hidden symbols, so that its Eigen cannot leak into another's.
function(add_peers name)
  add_library(${name} SHARED peers.cpp)
  target_compile_definitions(${name} PRIVATE VERNIER_PEERS=${name})
  target_compile_options(${name} PRIVATE ${ARGN} -Wno-maybe-uninitialized)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/lib/include)
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_link_libraries(${name} PRIVATE Eigen3::Eigen PkgConfig::OPENBLAS)
endfunction()

add_peers(native_peers -march=native)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_peers(avx2_peers -march=haswell -mtune=native)
else()
  add_peers(avx2_peers)
endif()

add_executable(vernier_bench accumulate.cpp accuracy.cpp conditions.cpp detections.cpp estimate.cpp figure2.cpp
  main.cpp rulers.cpp sweep.cpp)
target_link_libraries(vernier_bench PRIVATE vernier_test_support native_peers avx2_peers hwy::hwy Boost::headers)
