#include "server/net/door.h"

#include <netinet/tcp.h>

#include "fail.h"
#include "proto/address.h"
#include "proto/tcp.h"
#include "server/config/process.h"
#include "text.h"

namespace vernier::server {
namespace {

// What the kernel has not sent cannot be skipped, so a slow reader's backlog is kept out of it.
constexpr int kMostUnsentBytes = 128 << 10;

// For checkpoints and recordings; as many again are for telling clients that there is no room.
std::size_t spare_descriptors() { return std::min<std::size_t>(descriptor_cap() / 3, 64); }

asio::awaitable<void> welcome(std::shared_ptr<Socket> socket, TlsContext tls, Door::Service service,
                              std::optional<Error> refusal) {
  const Socket::Greeting greeting = co_await socket->greet(std::move(tls));
  if (greeting == Socket::Greeting::kNotTls) {
    refusal.emplace(Error::Code::kBadRequest,
                    "This daemon speaks only TLS. Put tls:// before its address, or https:// in a "
                    "browser.");
  }
  if (greeting != Socket::Greeting::kFailed) service(std::move(socket), refusal);
}

}  // namespace

Tcp::endpoint resolve(const std::string& address) {
  const auto [host, port] = wire::parse_address(address);
  asio::io_context io;
  ErrorCode error;
  const auto found =
      Tcp::resolver(io.get_executor()).resolve(host, std::to_string(port), {}, error);
  if (error) {
    fail(Error::Code::kIo, "Cannot listen on {}: {}. Give an address of this machine.",
         quote(address), error.message());
  }
  return *found.begin();
}

Door::Door(asio::io_context& io, Socket::executor_type strand, Broker& broker)
    : io_(io),
      strand_(std::move(strand)),
      broker_(broker),
      most_sockets_(descriptor_cap() - spare_descriptors()),
      limit_(std::min(broker.limits().connections, most_sockets_ - spare_descriptors())) {}

Tcp::endpoint Door::open(const Tcp::endpoint& endpoint, const char* flag, Service service) {
  try {
    ports_.push_back({Tcp::acceptor(strand_, endpoint), std::move(service)});
  } catch (const boost::system::system_error& error) {
    fail(Error::Code::kIo, "Cannot listen on {}: {}. Choose another address with {}.",
         describe(endpoint), error.code().message(), flag);
  }
  asio::co_spawn(strand_, accept_on(ports_.back()), asio::detached);
  return ports_.back().acceptor.local_endpoint();
}

void Door::close() {
  for (Port& port : ports_) port.acceptor.close();
}

asio::awaitable<void> Door::accept_on(Port& port) {
  while (port.acceptor.is_open()) {
    ErrorCode error = asio::error::no_descriptors;
    try {
      Tcp::socket tcp(asio::make_strand(io_.get_executor()));
      if (sockets_ < most_sockets_) co_await port.acceptor.async_accept(tcp, into(error));
      if (!error) admit(std::move(tcp), port.service);
    } catch (const std::exception&) {
      error = asio::error::no_memory;
    }
    if (!error) starved_.settle("connections are accepted again");
    if (!error || !port.acceptor.is_open()) continue;
    ++broker_.counters().accept_failures;
    starved_.raise(fmt::format("cannot accept connections for now: {}", error.message()));
    asio::steady_timer pause(strand_, std::chrono::milliseconds(50));
    co_await pause.async_wait(into(error));
  }
}

void Door::admit(Tcp::socket tcp, const Service& service) {
  wire::tune_socket(tcp.native_handle(), static_cast<int>(broker_.limits().keep_alive_s));
  ::setsockopt(tcp.native_handle(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &kMostUnsentBytes, sizeof(int));
  Counters::Count& connections = broker_.counters().connections;
  std::optional<Error> refusal;
  if (connections >= limit_) {
    refusal.emplace(
        Error::Code::kLimit,
        fmt::format("The daemon has its limit of {} connections. Close some, or raise {}.", limit_,
                    limit_ < broker_.limits().connections ? "its limit of open file descriptors"
                                                          : "--max-connections"));
    full_.raise(refusal->what());
  }
  const std::size_t seated = refusal ? 0 : 1;
  ++sockets_;
  connections += seated;
  std::shared_ptr<void> seat(this, [this, &connections, seated](void* /*door*/) {
    --sockets_;
    connections -= seated;
  });
  auto socket = std::make_shared<Socket>(std::move(tcp), std::move(seat));
  const auto strand = socket->get_executor();
  asio::post(strand, [socket, seconds = refusal ? 2 : broker_.limits().handshake_s] {
    socket->expire_in(seconds);
  });
  asio::co_spawn(strand, welcome(std::move(socket), tls_, service, refusal), asio::detached);
}

}  // namespace vernier::server
