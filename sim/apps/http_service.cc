// Enough of HTTP/1.1 (RFC 9112) for real clients to fetch from and post to: every path gives the same body,
// but for /bytes/SIZE.
#include <fmt/core.h>

#include "apps/keys.h"
#include "apps/service.h"
#include "core/text/words.h"

namespace meander {
namespace {

struct HttpSettings {
  TcpSettings tcp;
  // Without it, zeros.
  std::optional<std::string> content{};
  Bytes size{1'000'000};
};

struct Request {
  std::string method;
  std::string target;
  Bytes body_size;
  bool closes = false;
  bool expects_leave = false;
  bool is_chunked = false;
};

// Throws a UsageError if it is no HTTP.
Request parse_request(std::string_view head) {
  const std::vector<std::string_view> lines = words_of(head, "\r\n");
  const std::vector<std::string_view> words = words_of(lines.empty() ? "" : lines[0]);
  if (words.size() != 3 || !words[2].starts_with("HTTP/1."))
    throw UsageError("this is not an HTTP/1 request");
  const std::string_view path = words[1].substr(0, words[1].find('?'));
  Request request{std::string(words[0]), std::string(path), {}, words[2] == "HTTP/1.0"};
  for (const std::string_view line : std::span(lines).subspan(1)) {
    const std::size_t colon = std::min(line.find(':'), line.size() - 1);
    const std::string name = lower_case(line.substr(0, colon));
    const std::string value = lower_case(trim(line.substr(colon + 1)));
    if (name == "content-length")
      request.body_size = {static_cast<std::int64_t>(parse_count_between(value, 0, std::uint64_t{1} << 60))};
    if (name == "connection" && value == "close") request.closes = true;
    if (name == "expect") request.expects_leave = true;
    if (name == "transfer-encoding") request.is_chunked = true;
  }
  return request;
}

class Http final : public Service {
 public:
  Http(Traffic& traffic, const ServicePlan& plan, const HttpSettings& settings)
      : Service(traffic, plan, settings.tcp), settings_(settings) {}

 private:
  struct Client {
    std::string head;
    std::optional<Request> request;
    // Of the present response's body.
    std::string_view unsent;
    bool closes = false;
  };

  void serve(Connection& connection) override {
    Client& client = clients_[&connection];
    while (!connection.sender().is_finished() && connection.room() > Bytes{}) {
      if (!client.unsent.empty()) {
        const std::string_view piece =
            client.unsent.substr(0, static_cast<std::size_t>(connection.room().count));
        client.unsent.remove_prefix(piece.size());
        send(connection, piece);
      } else if (client.closes) {
        connection.shutdown();
      } else if (!take_request(connection, client)) {
        if (!connection.peer_has_finished()) return;
        client.closes = true;
      }
    }
  }

  // Returns false if it must wait for more.
  bool take_request(Connection& connection, Client& client) {
    try {
      if (!client.request && !take_head(connection, client)) return false;
      const Bytes taken = connection.discard(client.request->body_size);
      received_ += taken;
      client.request->body_size -= taken;
      if (client.request->body_size > Bytes{}) return false;
      respond(connection, client, *std::exchange(client.request, std::nullopt));
    } catch (const UsageError& error) {
      const std::string cause = error.what();
      send(connection,
           fmt::format("HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{}\n",
                       cause.size() + 1, cause));
      client.closes = true;
    }
    return true;
  }

  bool take_head(Connection& connection, Client& client) {
    constexpr std::size_t longest_head = 65'536;
    for (std::array<std::uint8_t, 1> letter{};
         !client.head.ends_with("\n\r\n") && !client.head.ends_with("\n\n");) {
      if (connection.read(letter) == Bytes{}) return false;
      received_ += Bytes{1};
      client.head += static_cast<char>(letter[0]);
      if (client.head.size() > longest_head) throw UsageError("the request's head is too long");
    }
    client.request = parse_request(std::exchange(client.head, {}));
    if (client.request->is_chunked) throw UsageError("a request's body needs a Content-Length");
    if (client.request->expects_leave) send(connection, "HTTP/1.1 100 Continue\r\n\r\n");
    return true;
  }

  void respond(Connection& connection, Client& client, const Request& request) {
    constexpr std::string_view sized = "/bytes/";
    const bool is_sized = request.target.starts_with(sized);
    const bool has_body = request.method == "GET" || request.method == "HEAD";
    const Bytes size = is_sized   ? parse_size(request.target.substr(sized.size()))
                       : has_body ? settings_.size
                                  : Bytes{};
    ++requests_;
    client.closes = request.closes;
    send(connection,
         fmt::format(
             "HTTP/1.1 200 OK\r\nContent-Type: application/octet-stream\r\nContent-Length: {}\r\n{}\r\n",
             size.count, request.closes ? "Connection: close\r\n" : ""));
    if (request.method == "HEAD" || size == Bytes{}) return;
    if (settings_.content && !is_sized) {
      client.unsent = *settings_.content;
    } else {
      connection.send_filler(size);
      sent_ += size;
    }
  }

  void send(Connection& connection, std::string_view text) {
    connection.send(bytes_of(text));
    sent_ += Bytes{std::ssize(text)};
  }

  void on_closed(Connection& connection, CloseReason /*reason*/) override { clients_.erase(&connection); }
  void add_own_results(Fields& fields) const override { fields.emplace_back("requests", requests_); }

  const HttpSettings& settings_;
  std::unordered_map<const Connection*, Client> clients_;
  std::uint64_t requests_ = 0;
};

}  // namespace

ServiceFactory read_http(TableReader& table) {
  HttpSettings settings{read_service_tcp(table)};
  const Setting* size = table.take("size");
  if (size != nullptr) settings.size = size->parse(parse_size);
  if (const Setting* file = table.take("file")) {
    if (size != nullptr) size->fail("the file's size is the body's; keep one of them");
    settings.content = read_named_file(*file);
    settings.size = {std::ssize(*settings.content)};
  }
  return application_of<Http>(std::move(settings));
}

}  // namespace meander
