add_executable(vernier_load latency.cpp main.cpp scale.cpp throughput.cpp transforms.cpp wire.cpp)
target_link_libraries(vernier_load PRIVATE vernier_test_support vernier_proto Threads::Threads
  PkgConfig::VERNIER_FFTW)
