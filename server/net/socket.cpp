#include "server/net/socket.h"

#include <fcntl.h>
#include <poll.h>
#include <spdlog/spdlog.h>

#include <array>
#include <boost/asio/ssl.hpp>

#include "capture/byte_source.h"
#include "fail.h"
#include "text.h"

namespace vernier::server {

namespace ssl = asio::ssl;

TlsContext load_tls(const TlsConfig& config) {
  if (config.certificate.empty()) return nullptr;
  auto context = std::make_shared<ssl::context>(ssl::context::tls_server);
  SSL_CTX* native = context->native_handle();
  SSL_CTX_set_min_proto_version(native, TLS1_2_VERSION);
  SSL_CTX_set_options(native, SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_session_cache_mode(native, SSL_SESS_CACHE_OFF);
  context->set_password_callback([](std::size_t, auto) { return std::string(); });
  const auto read = [](const std::string& file) { return ByteSource(file).take(1U << 20U); };
  ErrorCode error;
  const std::string chain = read(config.certificate);
  context->use_certificate_chain(asio::buffer(chain), error);
  if (error || chain.empty()) {
    refuse("tls.certificate: {} holds no certificate. Give a PEM file.", quote(config.certificate));
  }
  const std::string key = read(config.key);
  context->use_private_key(asio::buffer(key), ssl::context::pem, error);
  if (error || SSL_CTX_check_private_key(native) != 1) {
    refuse("tls.key: {} is not the certificate's key. Give that, in PEM and with no passphrase.",
           quote(config.key));
  }
  return context;
}

std::string describe(const Tcp::endpoint& endpoint) {
  const std::string host = endpoint.address().to_string();
  return endpoint.address().is_v6() ? fmt::format("[{}]:{}", host, endpoint.port())
                                    : fmt::format("{}:{}", host, endpoint.port());
}

struct Socket::Tls {
  Tls(Tcp::socket& tcp, TlsContext shared) : context(std::move(shared)), stream(tcp, *context) {}

  TlsContext context;
  ssl::stream<Tcp::socket&> stream;
};

Socket::Socket(Tcp::socket tcp, std::shared_ptr<void> seat)
    : seat_(std::move(seat)),
      tcp_(std::move(tcp)),
      timer_(tcp_.get_executor(), Clock::time_point::max()) {
  ErrorCode ignored;
  peer_ = describe(tcp_.remote_endpoint(ignored));
  spdlog::debug("{}: connected", peer_);
}

Socket::~Socket() { spdlog::debug("{}: closed", peer_); }

asio::awaitable<Socket::Greeting> Socket::greet(TlsContext context) {
  if (!context) co_return Greeting::kReady;
  // A TLS record begins 16 03. No Hello and no HTTP request does.
  std::array<unsigned char, 2> head = {0, 3};
  ErrorCode error;
  co_await tcp_.async_receive(asio::buffer(head), Tcp::socket::message_peek, into(error));
  if (error) co_return Greeting::kFailed;
  if (head[0] != 0x16 || head[1] != 3) co_return Greeting::kNotTls;
  tls_ = std::make_unique<Tls>(tcp_, std::move(context));
  co_await tls_->stream.async_handshake(ssl::stream_base::server, into(error));
  if (error) spdlog::warn("{}: the TLS handshake failed: {}", peer_, error.message());
  co_return error ? Greeting::kFailed : Greeting::kReady;
}

void Socket::read(asio::mutable_buffer into, Completion done) {
  if (tls_) return tls_->stream.async_read_some(into, std::move(done));
  tcp_.async_read_some(into, std::move(done));
}

std::size_t Socket::read_now(std::span<std::byte> into) {
  if (tls_) return 0;
  return std::max<ssize_t>(::recv(tcp_.native_handle(), into.data(), into.size(), MSG_DONTWAIT), 0);
}

std::size_t Socket::write_now(std::string_view bytes) {
  if (tls_) return 0;
  return std::max<ssize_t>(
      ::send(tcp_.native_handle(), bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL), 0);
}

int Socket::duplicate() { return tls_ ? -1 : ::fcntl(tcp_.native_handle(), F_DUPFD_CLOEXEC, 0); }

void Socket::write(const Pieces& pieces, Completion done) {
  if (tls_) return tls_->stream.async_write_some(pieces, std::move(done));
  tcp_.async_write_some(pieces, std::move(done));
}

bool Socket::peer_has_left() {
  pollfd watched{tcp_.native_handle(), POLLRDHUP, 0};
  return ::poll(&watched, 1, 0) > 0;
}

void Socket::expire_at(Clock::time_point deadline) {
  deadline_ = deadline;
  if (deadline < timer_.expiry()) arm();
}

void Socket::arm() {
  timer_.expires_at(deadline_);
  if (deadline_ == Clock::time_point::max()) return;
  timer_.async_wait([socket = weak_from_this()](const ErrorCode& cancelled) {
    const auto self = socket.lock();
    if (cancelled || !self) return;
    const bool due = self->deadline_ <= Clock::now();
    if (due) self->deadline_ = Clock::time_point::max();
    self->arm();
    if (due) self->on_deadline_ ? self->on_deadline_() : self->close();
  });
}

asio::awaitable<void> Socket::discard_input() {
  std::vector<std::byte> unwanted(16384);
  ErrorCode error;
  while (!error) co_await tcp_.async_read_some(asio::buffer(unwanted), into(error));
}

void Socket::end_output() {
  ErrorCode ignored;
  tcp_.shutdown(Tcp::socket::shutdown_send, ignored);
}

void Socket::close() {
  ErrorCode ignored;
  tcp_.close(ignored);
  seat_.reset();
}

}  // namespace vernier::server
