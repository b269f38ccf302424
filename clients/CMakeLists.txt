add_library(vernier_client STATIC
  cpp/backlog.cpp
  cpp/control.cpp
  cpp/link.cpp
  cpp/producer.cpp
  cpp/subscriber.cpp
  cpp/tls.cpp)
add_library(Vernier::client ALIAS vernier_client)
vernier_unite(vernier_client ".")
target_include_directories(vernier_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/cpp/include>)
target_link_libraries(vernier_client
  PUBLIC vernier
  PRIVATE vernier_proto $<BUILD_INTERFACE:Boost::headers> OpenSSL::SSL Threads::Threads)
