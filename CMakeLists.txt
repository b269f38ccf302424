cmake_minimum_required(VERSION 3.25)
project(Vernier VERSION 0.1.0 LANGUAGES CXX)

option(VERNIER_PROGRAMS "Build vernier and vernierd, beside the libraries" ${PROJECT_IS_TOP_LEVEL})
option(VERNIER_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(VERNIER_PYTHON "Build the Python module, which needs pybind11" OFF)
option(VERNIER_BENCH "Build the benchmarks, which need OpenBLAS" OFF)
option(VERNIER_FUZZ "Build the fuzzers, which need Clang" OFF)
option(VERNIER_UNITY "Compile in large units: quick from clean, but slower after one edit" ON)
set(VERNIER_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  # Inside a project that names no build type, since unoptimized numerics are of no use.
  add_compile_options(-O3 -DNDEBUG)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra)

if(VERNIER_SANITIZE)
  add_compile_options(-fsanitize=${VERNIER_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${VERNIER_SANITIZE})
endif()
if(VERNIER_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link
    -fsanitize-coverage-ignorelist=${PROJECT_SOURCE_DIR}/tests/fuzz/uncovered.txt)
endif()

find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
include(deploy/cmake/VernierDependencies.cmake)
include(deploy/cmake/Unity.cmake)

add_subdirectory(lib)
add_subdirectory(proto)
add_subdirectory(clients)

if(VERNIER_PROGRAMS OR VERNIER_TESTS)
  add_subdirectory(lib/capture)
  add_subdirectory(clients/cli)
  add_subdirectory(server)
endif()

if(VERNIER_PYTHON)
  add_subdirectory(clients/python-core)
endif()

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(deploy)
endif()

if(VERNIER_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
