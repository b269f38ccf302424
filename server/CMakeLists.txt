find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(NATS REQUIRED IMPORTED_TARGET libnats)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)

add_subdirectory(web)

# All that needs no Asio and no NATS, so that it is tested without them.
add_library(vernier_broker STATIC
  broker/access.cpp
  broker/broker.cpp
  broker/budget.cpp
  broker/estimator.cpp
  broker/fanout.cpp
  broker/numbering.cpp
  broker/outbox.cpp
  broker/publication.cpp
  broker/recorder.cpp
  broker/recordings.cpp
  broker/session.cpp
  broker/spread.cpp
  broker/stream.cpp
  broker/turns.cpp
  broker/work_cap.cpp
  config/load.cpp
  config/process.cpp
  config/settings.cpp
  config/toml.cpp
  fair_pool.cpp
  file.cpp
  fleet/desk.cpp
  fleet/feed.cpp
  fleet/spool.cpp
  fleet/spool_files.cpp
  fleet/verdict.cpp
  http/guard.cpp
  http/metrics.cpp
  http/routes.cpp
  http/target.cpp
  net/read_ahead.cpp
  pool.cpp
  state/checkpointer.cpp
  state/folder.cpp
  state/ledger.cpp
  state/stream_files.cpp)
vernier_unite(vernier_broker ".")
target_link_libraries(vernier_broker
  PUBLIC vernier_byte_source vernier_state spdlog::spdlog Threads::Threads
  PRIVATE vernier_web nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::PROMETHEUS tomlplusplus::tomlplusplus)

add_executable(vernierd
  daemon.cpp
  fleet/bus.cpp
  fleet/edge.cpp
  fleet/fleet.cpp
  fleet/gateway.cpp
  fleet/nats.cpp
  fleet/removals.cpp
  fleet/role.cpp
  fleet/shard.cpp
  fleet/workers.cpp
  http/server.cpp
  http/web_socket.cpp
  log.cpp
  main.cpp
  net/channel.cpp
  net/connection.cpp
  net/door.cpp
  net/socket.cpp)
vernier_unite(vernierd ".")
target_link_libraries(vernierd
  PRIVATE vernier_broker Boost::headers CLI11::CLI11 OpenSSL::SSL
  PkgConfig::NATS PkgConfig::SYSTEMD)
if(VERNIER_SANITIZE MATCHES undefined AND CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  # Clang 14 cannot assemble a coroutine that has this check.
  target_compile_options(vernierd PRIVATE -fno-sanitize=function)
endif()
