find_package(CLI11 REQUIRED)
pkg_check_modules(ZMQ REQUIRED IMPORTED_TARGET libzmq)

add_executable(vernier_cli
  array_flags.cpp
  bridge.cpp
  calibrate.cpp
  capture_flags.cpp
  column_file.cpp
  command.cpp
  csv.cpp
  estimate.cpp
  events/average.cpp
  events/event_log.cpp
  events/lines.cpp
  events/mean_source.cpp
  events/transmissions.cpp
  export.cpp
  export/bearings.cpp
  export/board.cpp
  export/documents.cpp
  export/page_server.cpp
  flags.cpp
  info.cpp
  input_flags.cpp
  kraken/front_end.cpp
  kraken/heimdall.cpp
  kraken/options.cpp
  kraken/suite.cpp
  kraken/tcp_link.cpp
  kraken/tuner.cpp
  lateness.cpp
  main.cpp
  offline/leapfrog.cpp
  offline/report_queue.cpp
  parse.cpp
  plain_flags.cpp
  progress.cpp
  record.cpp
  replay.cpp
  ruler.cpp
  ruler_text.cpp
  shape.cpp
  simulate.cpp
  steer.cpp
  steer/backlog.cpp
  steer/signal_file.cpp
  stop_signal.cpp
  stream_flags.cpp
  streams.cpp
  table.cpp
  tagged_radio.cpp
  terminal.cpp
  transmitter_flags.cpp
  tuning.cpp
  watch.cpp
  zeromq.cpp)
vernier_unite(vernier_cli ".")
set_target_properties(vernier_cli PROPERTIES OUTPUT_NAME vernier)
target_link_libraries(vernier_cli
  PRIVATE vernier_capture vernier_client vernier_proto Boost::headers CLI11::CLI11
          nlohmann_json::nlohmann_json PkgConfig::ZMQ Threads::Threads)
