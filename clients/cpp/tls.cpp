#include "clients/cpp/tls.h"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include "fail.h"
#include "text.h"

namespace vernier::client {
namespace {

std::string last_failure() {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  return reason != nullptr ? reason : "it was closed";
}

SSL* make_session(const std::string& ca_file) {
  const std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> context(SSL_CTX_new(TLS_client_method()),
                                                             SSL_CTX_free);
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  if (ca_file.empty()) {
    SSL_CTX_set_default_verify_paths(context.get());
  } else if (SSL_CTX_load_verify_locations(context.get(), ca_file.c_str(), nullptr) != 1) {
    ERR_clear_error();
    refuse("No certificate can be read from {}. Give a PEM file.", quote(ca_file));
  }
  SSL* session = SSL_new(context.get());
  if (session == nullptr) fail(Error::Code::kIo, "TLS cannot start: {}.", last_failure());
  return session;
}

}  // namespace

Tls::Tls(const std::string& host, const std::string& ca_file)
    : host_(printable(host)), ssl_(make_session(ca_file), SSL_free) {
  SSL_set_bio(ssl_.get(), BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
  if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl_.get()), host.c_str()) != 1) {
    if (SSL_set1_host(ssl_.get(), host.c_str()) != 1) refuse("{} is not a host.", quote(host));
    SSL_set_tlsext_host_name(ssl_.get(), host.c_str());
  }
  SSL_set_connect_state(ssl_.get());
}

bool Tls::shake_hands() {
  ERR_clear_error();
  const int result = SSL_do_handshake(ssl_.get());
  if (result == 1 || SSL_get_error(ssl_.get(), result) == SSL_ERROR_WANT_READ) return result == 1;
  if (const long verdict = SSL_get_verify_result(ssl_.get()); verdict != X509_V_OK) {
    fail(Error::Code::kUnauthorized,
         "The certificate of {} is not trusted: {}. Use a name that it lists, and set VERNIER_CA "
         "to the file of its issuer.",
         host_, X509_verify_cert_error_string(verdict));
  }
  refuse("{} does not speak TLS ({}). Check the port, or leave out tls://.", host_, last_failure());
}

void Tls::encrypt(wire::Bytes plain) {
  std::size_t count = 0;
  if (SSL_write_ex(ssl_.get(), plain.data(), plain.size(), &count) == 1) return;
  fail(Error::Code::kIo, "Lost the connection to {}: {}.", host_, last_failure());
}

std::size_t Tls::decrypt(std::span<std::byte> into) {
  ERR_clear_error();
  std::size_t count = 0;
  const int result = SSL_read_ex(ssl_.get(), into.data(), into.size(), &count);
  if (result == 1 || SSL_get_error(ssl_.get(), result) == SSL_ERROR_WANT_READ) return count;
  fail(Error::Code::kIo, "Lost the connection to {}: {}.", host_, last_failure());
}

void Tls::add_input(wire::Bytes received) {
  BIO_write(SSL_get_rbio(ssl_.get()), received.data(), static_cast<int>(received.size()));
}

wire::Bytes Tls::take_output() {
  BIO* pending = SSL_get_wbio(ssl_.get());
  output_.resize(BIO_ctrl_pending(pending));
  BIO_read(pending, output_.data(), static_cast<int>(output_.size()));
  return wire::bytes_of(output_);
}

}  // namespace vernier::client
