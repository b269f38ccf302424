# The protocol's rules, with no socket, so that they are tested with none.
add_library(vernier_broker STATIC
  broker.cpp
  fanout.cpp
  outbox.cpp
  publication.cpp
  recorder.cpp
  session.cpp
  stream.cpp)
target_link_libraries(vernier_broker PUBLIC vernier_proto spdlog::spdlog)

add_executable(vernierd connection.cpp daemon.cpp main.cpp)
target_link_libraries(vernierd PRIVATE vernier_broker Boost::headers CLI11::CLI11 Threads::Threads)
