protobuf_generate_cpp(schema_sources schema_headers vernier.proto)
add_custom_target(vernier_schema DEPENDS ${schema_headers})

add_library(vernier_proto STATIC
  ${schema_sources}
  address.cpp
  batch.cpp
  convert.cpp
  framing.cpp
  json.cpp
  sigmf.cpp)
add_dependencies(vernier_proto vernier_schema)
target_include_directories(vernier_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(vernier_proto
  PUBLIC vernier_internal protobuf::libprotobuf
  PRIVATE nlohmann_json::nlohmann_json)
