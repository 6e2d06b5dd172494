#include "emu/control/control_socket.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/read.hpp>
#include <boost/asio/write.hpp>
#include <cstdlib>

#include "core/error.h"

namespace meander {
namespace {

namespace asio = boost::asio;
namespace fs = std::filesystem;
using Unix = asio::local::stream_protocol;
using Error = boost::system::error_code;

constexpr std::size_t largest_request = std::size_t{1} << 20;

Unix::endpoint endpoint_at(const fs::path& path) {
  constexpr std::size_t longest_path = 107;
  if (path.native().size() > longest_path) {
    throw UsageError(fmt::format("--control: {} is longer than the {} bytes that a socket's path can have",
                                 path.string(), longest_path));
  }
  return {path.string()};
}

bool is_private_folder(const fs::path& path) {
  struct stat status{};
  return ::lstat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == ::geteuid() &&
         (status.st_mode & 077) == 0;
}

fs::path control_folder() {
  const char* runtime = std::getenv("XDG_RUNTIME_DIR");
  fs::path folder = runtime != nullptr && is_private_folder(runtime)
                        ? fs::path(runtime) / "meander"
                        : fs::path(fmt::format("/tmp/meander-{}", ::geteuid()));
  ::mkdir(folder.c_str(), 0700);
  if (!is_private_folder(folder)) {
    throw RunError(folder.string() + " is not a folder for this user alone; name a socket with --control");
  }
  return folder;
}

// Removes a socket that a killed emulator has left, and says whether it was one.
bool remove_if_abandoned(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_socket(fs::symlink_status(path, ignored))) return false;
  asio::io_context io;
  Error error;
  error = Unix::socket(io).connect(endpoint_at(path), error);
  return error == asio::error::connection_refused && fs::remove(path, ignored);
}

std::vector<std::string> running_emulators() {
  std::vector<std::string> paths;
  for (const fs::directory_entry& entry : fs::directory_iterator(control_folder())) {
    if (entry.path().extension() == ".sock" && !remove_if_abandoned(entry.path()))
      paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

struct Session {
  Unix::socket socket;
  std::string text{};
};

}  // namespace

fs::path default_control_path() {
  running_emulators();  // Sweeps up after any that were killed.
  // Processes in different PID namespaces can have the same number.
  struct stat space{};
  ::stat("/proc/self/ns/pid", &space);
  constexpr ino_t first_pid_namespace = 0xeffffffc;
  const std::string suffix = space.st_ino == first_pid_namespace ? "" : fmt::format("-{}", space.st_ino);
  return control_folder() / fmt::format("{}{}.sock", ::getpid(), suffix);
}

fs::path find_control_path() {
  const std::vector<std::string> paths = running_emulators();
  if (paths.empty())
    throw RunError(
        "no emulator of this user is running; if one was started with --control, give the same here");
  if (paths.size() > 1) {
    throw RunError(
        fmt::format("several emulators are running; pick one with --control: {}", fmt::join(paths, " ")));
  }
  return paths.front();
}

std::string ask(const fs::path& socket, const std::string& request) {
  asio::io_context io;
  Unix::socket connection(io);
  Error error;
  error = connection.connect(endpoint_at(socket), error);
  if (!error) asio::write(connection, asio::buffer(request), error);
  if (!error) error = connection.shutdown(Unix::socket::shutdown_send, error);
  if (error)
    throw RunError(fmt::format("cannot reach an emulator at {}: {}", socket.string(), error.message()));
  std::string reply;
  bool complete = false;
  asio::async_read(connection, asio::dynamic_buffer(reply),
                   [&](const Error& end, std::size_t) { complete = end == asio::error::eof; });
  io.run_for(std::chrono::seconds{30});
  if (!complete || reply.empty())
    throw RunError(fmt::format("the emulator at {} did not answer; is it stopped?", socket.string()));
  return reply;
}

class ControlServer::Listener : public std::enable_shared_from_this<Listener>, Pinned {
 public:
  Listener(RealtimeLoop& loop, const fs::path& path, Handler handler)
      : acceptor_(loop.io(), Unix()), handler_(std::move(handler)), retry_(loop, [this] { accept(); }) {
    remove_if_abandoned(path);
    // The file takes its mode from the socket, so there is no moment at which others could open it.
    ::fchmod(acceptor_.native_handle(), 0600);
    Error error;
    error = acceptor_.bind(endpoint_at(path), error);
    if (!error) error = acceptor_.listen(Unix::acceptor::max_listen_connections, error);
    if (error)
      throw RunError(
          fmt::format("cannot make the control socket {}: {}", path.string(),
                      error == asio::error::address_in_use ? "that name is taken" : error.message()));
  }

  void accept() {
    acceptor_.async_accept([alive = weak_from_this()](const Error& error, Unix::socket socket) {
      const auto self = alive.lock();
      if (!self) return;
      if (error) return self->retry_.set(std::chrono::seconds{1});
      self->serve(std::make_shared<Session>(Session{std::move(socket)}));
      self->accept();
    });
  }

 private:
  void serve(const std::shared_ptr<Session>& session) {
    asio::async_read(session->socket, asio::dynamic_buffer(session->text, largest_request),
                     [alive = weak_from_this(), session](const Error& end, std::size_t size) {
                       const auto self = alive.lock();
                       if (!self || end != asio::error::eof || size == 0) return;
                       session->text = self->handler_(session->text);
                       asio::async_write(session->socket, asio::buffer(session->text),
                                         [session](const Error&, std::size_t) {});
                     });
  }

  Unix::acceptor acceptor_;
  Handler handler_;
  Alarm retry_;
};

ControlServer::ControlServer(RealtimeLoop& loop, const fs::path& path, Handler handler)
    : path_(path), listener_(std::make_shared<Listener>(loop, path, std::move(handler))) {
  listener_->accept();
}

ControlServer::~ControlServer() { ::unlink(path_.c_str()); }

}  // namespace meander
