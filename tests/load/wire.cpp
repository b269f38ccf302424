#include "wire.h"

#include <arpa/inet.h>
#include <unistd.h>

#include <system_error>
#include <utility>

#include "proto/batch.h"
#include "proto/convert.h"
#include "proto/tcp.h"
#include "support/scenes.h"

namespace vernier::load {
namespace {

template <class Result>
Result checked(Result result) {
  if (result < 0) throw std::system_error(errno, std::system_category());
  return result;
}

sockaddr_in loopback(int port) { return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}}; }

}  // namespace

Wire Wire::to(int port) {
  Wire wire(checked(::socket(AF_INET, SOCK_STREAM, 0)));
  const sockaddr_in address = loopback(port);
  checked(::connect(wire.descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address));
  return wire;
}

Wire Wire::to_daemon(int port) {
  Wire wire = to(port);
  v1::Request request;
  request.mutable_hello()->set_version(wire::kVersion);
  wire.ask(request);
  return wire;
}

Wire::Wire(int descriptor) : descriptor_(descriptor) { wire::tune_socket(descriptor, 60); }

Wire::Wire(Wire&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), reader_(std::move(other.reader_)) {}

Wire::~Wire() { ::close(descriptor_); }

void Wire::send(std::string_view bytes) const {
  while (!bytes.empty())
    bytes.remove_prefix(checked(::write(descriptor_, bytes.data(), bytes.size())));
}

void Wire::end_output() const { ::shutdown(descriptor_, SHUT_WR); }

std::size_t Wire::read_some(std::span<std::byte> into) const {
  return checked(::read(descriptor_, into.data(), into.size()));
}

wire::Bytes Wire::read_message() {
  while (true) {
    if (const auto message = reader_.next()) return *message;
    const std::size_t count = read_some(reader_.space());
    if (count == 0) throw std::runtime_error("The peer has closed the connection.");
    reader_.commit(count);
  }
}

v1::Response Wire::ask(const v1::Request& request) {
  send(wire::frame(request));
  const wire::Bytes bytes = read_message();
  v1::Response response;
  response.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
  if (response.has_error()) throw wire::decode(response.error());
  return response;
}

void Wire::open(const std::string& stream, const StreamSettings& settings) {
  v1::Request request;
  wire::encode(settings, *request.mutable_open());
  request.mutable_open()->set_stream(stream);
  request.mutable_open()->set_restart(true);
  ask(request);
}

void Wire::subscribe(const std::string& stream) {
  v1::Request request;
  request.mutable_subscribe()->set_stream(stream);
  ask(request);
}

Peer::Peer(const std::function<void(Wire&)>& serve) {
  const int listener = checked(::socket(AF_INET, SOCK_STREAM, 0));
  sockaddr_in address = loopback(0);
  socklen_t size = sizeof address;
  checked(::bind(listener, reinterpret_cast<sockaddr*>(&address), size));
  checked(::listen(listener, 1));
  checked(::getsockname(listener, reinterpret_cast<sockaddr*>(&address), &size));
  port_ = ntohs(address.sin_port);
  thread_ = std::jthread([listener, serve] {
    Wire wire(checked(::accept(listener, nullptr, nullptr)));
    ::close(listener);
    serve(wire);
  });
}

std::vector<std::string> batches_of(const StreamSettings& settings, std::size_t snapshots,
                                    std::size_t count) {
  // Quiet enough that no integer format clips.
  Scene scene = testing::scene_at({-31, 4, 42}, 0.001);
  for (auto& source : scene.sources) source.power = 0.01;
  Simulator simulator(settings.ruler, scene, settings.format, snapshots * count, 1);
  std::vector<std::string> batches(count);
  const std::size_t snapshot_bytes = settings.ruler.sensors() * sample_bytes(settings.format);
  for (std::string& batch : batches) {
    std::vector<std::byte> samples;
    while (samples.size() < snapshots * snapshot_bytes) {
      const auto more = simulator.read(snapshots - samples.size() / snapshot_bytes);
      samples.insert(samples.end(), more.begin(), more.end());
    }
    wire::append_batch(batch, {{samples}});
  }
  return batches;
}

}  // namespace vernier::load
