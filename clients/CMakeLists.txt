add_library(vernier_client STATIC
  cpp/backlog.cpp
  cpp/control.cpp
  cpp/link.cpp
  cpp/producer.cpp
  cpp/subscriber.cpp
  cpp/tls.cpp)
add_library(Vernier::client ALIAS vernier_client)
target_include_directories(vernier_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/cpp/include>)
target_link_libraries(vernier_client
  PUBLIC vernier
  PRIVATE vernier_proto Boost::headers OpenSSL::SSL Threads::Threads)

find_package(CLI11 REQUIRED)

add_executable(vernier_cli
  cli/bridge.cpp
  cli/calibrate.cpp
  cli/capture_flags.cpp
  cli/command.cpp
  cli/csv.cpp
  cli/estimate.cpp
  cli/flags.cpp
  cli/heimdall.cpp
  cli/info.cpp
  cli/main.cpp
  cli/parse.cpp
  cli/progress.cpp
  cli/record.cpp
  cli/replay.cpp
  cli/ruler.cpp
  cli/simulate.cpp
  cli/stream_flags.cpp
  cli/streams.cpp
  cli/table.cpp
  cli/terminal.cpp
  cli/watch.cpp
  cli/zeromq.cpp)
set_target_properties(vernier_cli PROPERTIES OUTPUT_NAME vernier)
target_link_libraries(vernier_cli PRIVATE vernier_client vernier_proto Boost::headers CLI11::CLI11 PkgConfig::ZMQ)
