find_package(GTest REQUIRED)
include(GoogleTest)

# The first Python on the path may not be the one that has the system's packages.
if(NOT Python3_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python3 REQUIRED)

add_library(vernier_test_support STATIC support/bound.cpp support/clusters.cpp support/conditions.cpp support/scenes.cpp
  support/shape_sweep.cpp support/shapes.cpp support/sweep.cpp)
target_include_directories(vernier_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(vernier_test_support PUBLIC vernier_capture Eigen3::Eigen)

file(GLOB unit_tests CONFIGURE_DEPENDS lib/*.cpp proto/*.cpp server/*.cpp)
add_executable(vernier_tests ${unit_tests})
# Assertions are slow to optimize, and the time goes to the library anyway.
target_compile_options(vernier_tests PRIVATE -O0)
target_link_libraries(vernier_tests
  PRIVATE vernier_test_support vernier_broker hwy::hwy GTest::gtest_main)
target_compile_definitions(vernier_tests PRIVATE VERNIER_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
gtest_discover_tests(vernier_tests NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 600)

add_executable(vernier_example ${PROJECT_SOURCE_DIR}/clients/cpp/example.cpp)
target_link_libraries(vernier_example PRIVATE Vernier::client)

add_executable(vernier_pipeline_example ${PROJECT_SOURCE_DIR}/lib/example.cpp)
target_link_libraries(vernier_pipeline_example PRIVATE Vernier::vernier)

file(GLOB end_to_end_tests CONFIGURE_DEPENDS e2e/test_*.py)
foreach(path IN LISTS end_to_end_tests)
  cmake_path(GET path STEM name)
  string(REPLACE "test_" "e2e." name ${name})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m pytest -q -rs -p no:cacheprovider ${path})
  set_tests_properties(${name} PROPERTIES
    TIMEOUT 1800
    ENVIRONMENT VERNIER_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in")
endforeach()

add_subdirectory(fuzz)
add_subdirectory(web)

if(VERNIER_BENCH)
  add_subdirectory(bench)
  add_subdirectory(load)
endif()
