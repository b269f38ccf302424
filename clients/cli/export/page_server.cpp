#include "clients/cli/export/page_server.h"

// Boost 1.74 uses std::exchange without including it, and does not see that Clang has coroutines.
#include <utility>
#if defined(__clang__) && !defined(BOOST_ASIO_HAS_CO_AWAIT)
#define BOOST_ASIO_HAS_CO_AWAIT 1
#define BOOST_ASIO_HAS_STD_COROUTINE 1
#endif

#include <array>
#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <deque>
#include <thread>

#include "clients/cli/address_text.h"
#include "fail.h"

namespace vernier::cli {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using namespace std::chrono_literals;
using ErrorCode = boost::system::error_code;
using Request = http::request<http::empty_body>;
using Tcp = asio::ip::tcp;

constexpr std::size_t kLargestRequest = 8U << 10U;
constexpr std::size_t kMostConnections = 128;
constexpr auto kLongestConnection = 5s;

struct Reply {
  http::status status;
  Page page;
};

Reply refusal(http::status status, const std::string& why) {
  return {status, {kPlainText, why + "\n"}};
}

std::string bytes_of(const Reply& reply, bool head_only) {
  return fmt::format(
      "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nCache-Control: no-store\r\n"
      "X-Content-Type-Options: nosniff\r\nAllow: GET, HEAD\r\nConnection: close\r\n\r\n{}",
      static_cast<int>(reply.status), std::string(http::obsolete_reason(reply.status)),
      reply.page.type, reply.page.body.size(), head_only ? "" : reply.page.body);
}

// Whether a Host header is an address, or one of these two names, with any port.
bool is_own_host(const std::string& header, const std::string& own_name) {
  if (header.empty() || header.starts_with('[')) return true;
  const std::string host = header.substr(0, header.find(':'));
  ErrorCode error;
  asio::ip::make_address_v4(host, error);
  return !error || boost::beast::iequals(host, "localhost") ||
         boost::beast::iequals(host, own_name);
}

struct Connection {
  explicit Connection(Tcp::socket accepted)
      : socket(std::move(accepted)), timer(socket.get_executor(), kLongestConnection) {}

  static void close(const std::weak_ptr<Connection>& connection) {
    ErrorCode ignored;
    if (const auto open = connection.lock()) open->socket.close(ignored);
  }

  Tcp::socket socket;
  asio::steady_timer timer;
};

}  // namespace

class PageServer::State {
 public:
  State(const wire::Address& address, Pages pages)
      : pages_(std::move(pages)),
        name_(address.host),
        acceptor_(io_, Tcp::resolver(io_).resolve(name_, std::to_string(address.port))->endpoint()),
        on_loopback_(acceptor_.local_endpoint().address().is_loopback()),
        url_("http://" + text_of({name_, acceptor_.local_endpoint().port()})) {
    asio::co_spawn(io_, accept(), asio::detached);
    thread_ = std::thread([this] { io_.run(); });
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  ~State() {
    io_.stop();
    thread_.join();
  }

  const std::string& url() const { return url_; }
  bool is_on_loopback() const { return on_loopback_; }

 private:
  asio::awaitable<void> accept() {
    asio::steady_timer pause(io_);
    while (true) {
      try {
        admit(co_await acceptor_.async_accept(asio::use_awaitable));
        continue;
      } catch (const boost::system::system_error&) {
        pause.expires_after(100ms);  // out of descriptors, most likely
      }
      co_await pause.async_wait(asio::use_awaitable);
    }
  }

  // The oldest connection makes room, so that slow clients cannot keep a prompt one out.
  void admit(Tcp::socket socket) {
    std::erase_if(connections_, [](const auto& connection) { return connection.expired(); });
    if (connections_.size() >= kMostConnections) {
      Connection::close(connections_.front());
      connections_.pop_front();
    }
    const auto connection = std::make_shared<Connection>(std::move(socket));
    connections_.emplace_back(connection);
    connection->timer.async_wait(
        [late = connections_.back()](const ErrorCode& /*error*/) { Connection::close(late); });
    asio::co_spawn(io_, serve(connection), asio::detached);
  }

  // One request to a connection. It ends by an exception, when the client or the timer closes it.
  asio::awaitable<void> serve(std::shared_ptr<Connection> accepted) const {
    const auto connection = std::move(accepted);
    Tcp::socket& socket = connection->socket;
    http::request_parser<http::empty_body> parser;
    parser.header_limit(kLargestRequest);
    std::array<char, 1024> piece{};
    std::string unparsed;
    std::size_t received = 0;
    ErrorCode error = http::error::need_more;
    while (error == http::error::need_more && received <= kLargestRequest) {
      const std::size_t size =
          co_await socket.async_read_some(asio::buffer(piece), asio::use_awaitable);
      received += size;
      unparsed.append(piece.data(), size);
      unparsed.erase(0, parser.put(asio::buffer(unparsed), error));
    }
    const Request& request = parser.get();
    const std::string reply = bytes_of(
        error ? refusal(http::status::bad_request, "Send a plain HTTP GET.") : answer(request),
        !error && request.method() == http::verb::head);
    co_await asio::async_write(socket, asio::buffer(reply), asio::use_awaitable);
    // To close with input unread would reset the connection, and could lose the reply.
    socket.shutdown(Tcp::socket::shutdown_send);
    while (true) co_await socket.async_read_some(asio::buffer(piece), asio::use_awaitable);
  }

  Reply answer(const Request& request) const {
    if (request.method() != http::verb::get && request.method() != http::verb::head)
      return refusal(http::status::method_not_allowed, "The pages can only be read. Send a GET.");
    // A web site could point a name of its own at loopback, and so learn the station's place.
    if (on_loopback_ && !is_own_host(std::string(request[http::field::host]), name_))
      return refusal(http::status::forbidden, "Ask for this server by its address: " + url_);
    const std::string target(request.target());
    if (auto page = pages_(target.substr(0, target.find('?'))))
      return {http::status::ok, *std::move(page)};
    return refusal(http::status::not_found, "The pages are /DOA_value.html and /doa.xml.");
  }

  Pages pages_;
  std::string name_;
  asio::io_context io_{1};
  Tcp::acceptor acceptor_;
  bool on_loopback_;
  std::string url_;
  std::deque<std::weak_ptr<Connection>> connections_;
  std::thread thread_;
};

PageServer::PageServer(const wire::Address& address, Pages pages) {
  try {
    state_ = std::make_unique<State>(address, std::move(pages));
  } catch (const boost::system::system_error& error) {
    fail(Error::Code::kIo,
         "Cannot listen on {}: {}. Stop what has that port, such as the Kraken's own software, or "
         "change --listen.",
         text_of(address), error.code().message());
  }
}

PageServer::~PageServer() = default;

const std::string& PageServer::url() const { return state_->url(); }

bool PageServer::is_on_loopback() const { return state_->is_on_loopback(); }

}  // namespace vernier::cli
