add_executable(vernier_load latency.cpp main.cpp scale.cpp throughput.cpp wire.cpp)
target_link_libraries(vernier_load PRIVATE vernier_test_support vernier_proto Threads::Threads)
