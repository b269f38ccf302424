protobuf_generate_cpp(schema_sources schema_headers vernier.proto state.proto)
add_custom_target(vernier_schema DEPENDS ${schema_headers})

add_library(vernier_proto STATIC
  ${CMAKE_CURRENT_BINARY_DIR}/vernier.pb.cc
  address.cpp
  batch.cpp
  capabilities.cpp
  convert.cpp
  framing.cpp
  json.cpp
  json_object.cpp
  ruler_file.cpp
  sigmf.cpp
  tcp.cpp)
vernier_unite(vernier_proto ".")
add_dependencies(vernier_proto vernier_schema)
target_include_directories(vernier_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(vernier_proto
  PUBLIC vernier_internal protobuf::libprotobuf
  PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

if(NOT VERNIER_PROGRAMS AND NOT VERNIER_TESTS)
  return()
endif()

# What only the daemon reads and writes: checkpoints, and a fleet's messages.
find_package(ZLIB REQUIRED)
add_library(vernier_state STATIC EXCLUDE_FROM_ALL
  ${CMAKE_CURRENT_BINARY_DIR}/state.pb.cc
  checkpoint.cpp
  envelope.cpp
  fleet.cpp
  stored.cpp)
vernier_unite(vernier_state ".")
add_dependencies(vernier_state vernier_schema)
target_link_libraries(vernier_state PUBLIC vernier_proto PRIVATE ZLIB::ZLIB)
