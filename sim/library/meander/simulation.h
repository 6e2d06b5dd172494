// A modelled network in a program of your own, in virtual time. Simulations share nothing, so any number can
// run side by side, each on one thread at a time.
//
// A wrong scenario, key or name throws std::runtime_error, with the message that the command would print.
#pragma once

#include <filesystem>
#include <vector>

#include "meander/extensions.h"
#include "meander/sockets.h"

#pragma GCC visibility push(default)
namespace meander {

// What a Simulation is made from. An empty one is a path that changes nothing, between "client" and "server".
class Blueprint {
 public:
  // It is given the parameters that were declared with it, with the scenario's values in place of their
  // defaults.
  template <class Extension>
  using Factory = std::function<std::unique_ptr<Extension>(const Keys& parameters)>;

  Blueprint();
  Blueprint(const Blueprint& other);
  Blueprint& operator=(const Blueprint& other);
  ~Blueprint();

  static Blueprint from_file(const std::filesystem::path& scenario);
  // It may leave out "version".
  static Blueprint from_text(std::string_view toml);

  // As --set does: set("path.delay", "10ms"), set("seed", "7").
  Blueprint& set(std::string_view key, std::string_view value);
  Blueprint& add_node(std::string_view name, const Keys& keys = {});
  Blueprint& add_link(std::string_view first, std::string_view second, const Keys& keys = {});
  Blueprint& add_flow(const Keys& keys);

  Blueprint& add_congestion_control(std::string_view name, Factory<CongestionAlgorithm> make,
                                    const Keys& parameters = {});
  Blueprint& add_behaviour(std::string_view name, Factory<PacketBehaviour> make, const Keys& parameters = {});
  Blueprint& add_queue(std::string_view name, Factory<QueueDiscipline> make, const Keys& parameters = {});

 private:
  friend class Simulation;
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

// A node of a Simulation, which owns it.
class Host {
 public:
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  virtual ~Host() = default;

  virtual std::string address() const = 0;
  virtual std::string address6() const = 0;

  // Both take "dscp" and "ttl". TCP also takes "cc", "ecn" and "tcp.*" as a flow does, and "send_buffer".
  virtual TcpSocket& tcp_socket(const Keys& keys = {}) = 0;
  virtual UdpSocket& udp_socket(const Keys& keys = {}) = 0;

  // Sends an IPv4 or IPv6 packet as it is, with whatever source and checksums it has.
  virtual void inject(std::string_view ip_packet) = 0;
  // Shows `watcher` each packet that arrives for this node, from its IP header on. It must not send from
  // there.
  virtual void watch(std::function<void(std::string_view ip_packet)> watcher) = 0;

 protected:
  Host() = default;
};

class Simulation {
 public:
  // Since the start.
  using Time = std::chrono::nanoseconds;
  enum class TimerId : std::uint64_t {};

  // With `capture`, it writes what --capture would. The file appears at finish(), or when the simulation is
  // destroyed.
  explicit Simulation(const Blueprint& blueprint, const std::filesystem::path& capture = {});
  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  Host& host(std::string_view name);
  // Changes a link's path keys from now on, as `meander ctl set` does. A path's link is named "path".
  void change_link(std::string_view name, const Keys& keys);

  Time now() const;
  // A time that has passed counts as now.
  TimerId at(Time time, std::function<void()> action);
  TimerId after(std::chrono::nanoseconds delay, std::function<void()> action);
  // Does nothing if it has run or was cancelled.
  void cancel(TimerId timer);

  // An exception from a timer, notification or extension passes through these, and the run cannot go on after
  // it.
  void run_until(Time time);
  void run_for(std::chrono::nanoseconds duration);
  // Until the scenario's duration, or without one until nothing is left to do.
  void run();
  // Makes the present run_until(), run_for() or run() return after the present event.
  void stop();
  // Completes the capture, and throws if that fails. The run cannot go on after it.
  void finish();

  // The JSON that --report writes.
  std::string report() const;
  // Tries lines like those of --expect, or without any the scenario's own. Returns a message for each miss.
  std::vector<std::string> misses(const std::vector<std::string>& expectations = {}) const;
  std::vector<std::string> warnings() const;

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace meander
#pragma GCC visibility pop
