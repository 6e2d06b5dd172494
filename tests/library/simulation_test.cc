// The library, through its installed headers alone.
#include "meander/simulation.h"

#include <thread>

#include "support/expect.h"
#include "support/frames.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

using namespace std::chrono_literals;
using Strings = std::vector<std::string>;

class Library : public ::testing::Test {
 protected:
  TcpSocket& listen(const Keys& keys = {}) {
    TcpSocket& listener = simulation.host("server").tcp_socket(keys);
    listener.bind(80);
    listener.listen();
    return listener;
  }

  TcpSocket& connect(const Keys& keys = {}) {
    TcpSocket& client = simulation.host("client").tcp_socket(keys);
    client.on_connected = [this] { note("connected"); };
    client.on_connect_failed = [this](SocketError error) {
      note("failed " + std::to_string(static_cast<int>(error)));
    };
    client.on_closed = [this] { note("closed"); };
    client.on_error = [this](SocketError error) { note("error " + std::to_string(static_cast<int>(error))); };
    client.connect({"server", 80});
    return client;
  }

  void note(const std::string& event) {
    events.push_back(std::to_string(simulation.now() / 1ms) + " " + event);
  }

  Simulation simulation{Blueprint().set("path.delay", "10ms")};
  Strings events;
};

TEST_F(Library, NotifiesInTheOrderOfTheExchange) {
  TcpSocket& listener = listen();
  listener.on_request = [&](const SocketAddress& peer) {
    note("request from " + peer.host);
    return true;
  };
  listener.on_accepted = [&](TcpSocket& peer) {
    note("accepted");
    peer.on_readable = [&] {
      note("read " + peer.receive());
      if (peer.peer_has_finished()) peer.close();
    };
  };
  TcpSocket& client = connect();
  client.on_sent = [&](std::size_t size) { note("sent " + std::to_string(size)); };
  client.on_writable = [&] { note("writable"); };
  client.send("hello");
  simulation.at(100ms, [&] { client.close(); });
  simulation.run();
  EXPECT_THAT(events, ElementsAre("10 request from " + simulation.host("client").address(), "20 connected",
                                  "20 writable", "20 sent 5", "30 accepted", "30 read hello", "40 writable",
                                  "110 read ", "120 closed"));
}

TEST_F(Library, WritesOfAnySizeArriveWholeThroughASmallBuffer) {
  simulation.change_link("path", {{"loss", "5%"}});
  TcpSocket& listener = listen();
  TcpSocket& client = connect({{"send_buffer", "5KB"}});
  std::string stream;
  for (std::size_t index = 0; index < 60'000; ++index) stream += static_cast<char>(index * 7 % 251);
  std::string_view rest = stream;
  std::size_t size = 1;
  std::size_t reported = 0;
  client.on_sent = [&](std::size_t sent) { reported += sent; };
  client.on_writable = [&] {
    for (; !rest.empty() && client.send_space() > 0; size = size * 3 % 7001)
      rest.remove_prefix(client.send(rest.substr(0, size)));
    EXPECT_LE(stream.size() - rest.size() - reported, 5000);
  };
  simulation.run();
  EXPECT_EQ(reported, stream.size());
  EXPECT_EQ(listener.accept()->receive(), stream);
  EXPECT_EQ(listener.accept(), nullptr);
}

TEST_F(Library, RefusalsAndResetsAreErrors) {
  connect();
  simulation.run_until(100ms);
  TcpSocket& listener = listen();
  listener.on_request = [&](const SocketAddress&) { return simulation.now() > 200ms; };
  connect();
  simulation.run_until(200ms);
  connect().send("unread");
  simulation.run_until(300ms);
  listener.accept()->close();
  simulation.run();
  EXPECT_THAT(events, ElementsAre("20 failed 0", "120 failed 0", "220 connected", "310 error 1"));
}

TEST_F(Library, RefusesWhatMakesNoSense) {
  listen();
  EXPECT_THAT(refusal<std::runtime_error>([&] { listen(); }), HasSubstr("port 80 is in use"));
  EXPECT_THAT(refusal<std::runtime_error>([&] { simulation.host("sever"); }), HasSubstr("server"));
  EXPECT_THAT(refusal<std::runtime_error>([&] { connect({{"tcp.sak", "false"}}); }), HasSubstr("sack"));
  EXPECT_THAT(refusal<std::runtime_error>([&] { simulation.host("client").inject("junk"); }),
              HasSubstr("IPv4"));
  EXPECT_THAT(refusal<std::logic_error>([&] { simulation.host("client").tcp_socket().send("x"); }),
              HasSubstr("not connected"));
  simulation.after(1s, [&] { simulation.run(); });
  EXPECT_THAT(refusal<std::logic_error>([&] { simulation.run(); }), HasSubstr("already running"));
}

TEST_F(Library, DatagramsCrossOverBothVersionsAndFromRawPackets) {
  Host& client = simulation.host("client");
  Host& server = simulation.host("server");
  UdpSocket& echo = server.udp_socket();
  echo.bind(7);
  echo.on_readable = [&] {
    const auto datagram = echo.receive();
    echo.send_to(datagram->from, datagram->bytes);
  };
  UdpSocket& socket = client.udp_socket();
  socket.on_readable = [&] { note(std::to_string(socket.receive()->bytes.size()) + " bytes"); };
  socket.on_error = [&](SocketError error) { note(error == SocketError::refused ? "refused" : "other"); };
  socket.send_to({"server", 7}, "four");
  socket.send_to({server.address6(), 7}, "");
  socket.send_to({"server", 8}, "nobody");
  simulation.run();
  const Blob raw = udp({client.address(), socket.local().port, server.address(), 7}, 100);
  server.watch([&](std::string_view packet) { EXPECT_EQ(Blob(packet.begin(), packet.end()), raw); });
  client.inject(std::string(raw.begin(), raw.end()));
  simulation.run();
  // The node refuses at once, before its application has run.
  EXPECT_THAT(events, ElementsAre("20 refused", "20 4 bytes", "20 0 bytes", "40 72 bytes"));
}

TEST_F(Library, TimersRunInOrderUnlessCancelled) {
  simulation.after(3ms, [&] { note("second"); });
  simulation.cancel(simulation.at(2ms, [&] { note("never"); }));
  simulation.at(1ms, [&] { simulation.after(2ms, [&] { note("third"); }); });
  simulation.run_for(1s);
  EXPECT_THAT(events, ElementsAre("3 second", "3 third"));
  EXPECT_EQ(simulation.now(), 1s);
}

struct FixedWindow : CongestionAlgorithm {
  explicit FixedWindow(double segments) : size(segments) {}
  void observe(Window& window, const Ack& /*ack*/) override { window.size = size; }
  void grow(Window& /*window*/, const Ack& /*ack*/) override {}
  double size;
};

TEST(LibraryExtensions, ACongestionControlIsKnownToItsOwnBlueprintAlone) {
  const Blueprint plain = Blueprint::from_text(R"(duration = '11s'
    warmup = '1s'
    path.delay = '50ms'
    flow.cc = 'fixed(segments=4)')");
  Simulation simulation(Blueprint(plain).add_congestion_control(
      "fixed", [](const Keys& keys) { return std::make_unique<FixedWindow>(std::stod(keys.at("segments"))); },
      {{"segments", "1"}}));
  simulation.run();
  // 4 × 1448 bytes every 100 ms.
  EXPECT_THAT(simulation.misses({"flows[0].goodput_bps == 463.36kbit/s +- 2%"}), IsEmpty());
  EXPECT_THAT(refusal<std::runtime_error>([&] { Simulation{plain}; }), HasSubstr("fixed"));
}

struct Stack : QueueDiscipline {
  void enqueue(HeldPacket packet, std::chrono::nanoseconds /*now*/) override {
    held.push_back(std::move(packet));
    if (held.size() > 2) held.erase(held.begin());
  }
  HeldPacket dequeue(std::chrono::nanoseconds /*now*/) override {
    if (held.empty()) return nullptr;
    HeldPacket newest = std::move(held.back());
    held.pop_back();
    return newest;
  }
  std::vector<HeldPacket> held;
};

struct Censor : PacketBehaviour {
  Verdict treat(PacketView& packet, std::chrono::nanoseconds /*now*/) override {
    return packet.bytes().ends_with('e') ? Verdict::drop : Verdict::pass;
  }
};

TEST(LibraryExtensions, ABehaviourAndAQueueStandBesideTheBuiltInOnes) {
  Blueprint blueprint;
  blueprint.add_behaviour("censor", [](const Keys&) { return std::make_unique<Censor>(); })
      .add_queue("stack", [](const Keys&) { return std::make_unique<Stack>(); })
      .add_node("a")
      .add_node("r", {{"element.gate.type", "censor"}, {"hooks.forward", "gate"}})
      .add_node("b")
      .add_link("a", "r")
      .add_link("r", "b", {{"rate", "1Mbit/s"}, {"qdisc", "stack"}});
  Simulation simulation(blueprint);
  UdpSocket& receiver = simulation.host("b").udp_socket();
  receiver.bind(9);
  UdpSocket& sender = simulation.host("a").udp_socket();
  for (const char* letter : {"a", "b", "c", "d", "e"}) sender.send_to({"b", 9}, letter);
  simulation.run();
  std::string order;
  while (const auto datagram = receiver.receive()) order += datagram->bytes;
  EXPECT_EQ(order, "adc");
  EXPECT_THAT(simulation.misses({"drops.aqm == 1", "drops.dropper == 1", "packets.in_flight == 0"}),
              IsEmpty());
}

TEST(LibrarySimulations, RunSideBySideAsTheCommandDoesAlone) {
  const Workspace space;
  const Blueprint blueprint = Blueprint::from_file(space.write("s.toml", R"(version = 1
    duration = '3s'
    path = {delay = '10ms', rate = '2Mbit/s', loss = '2%'}
    flow.count = 2)"));
  Simulation first(blueprint, space / "library.pcapng");
  Simulation second(blueprint);
  Simulation threaded(blueprint);
  std::thread other([&] { threaded.run(); });
  for (int step = 0; step < 30; ++step) {
    first.run_for(100ms);
    second.run_for(100ms);
  }
  other.join();
  first.finish();
  const std::string alone = space.run("meander sim -s s.toml --report - --capture command.pcapng").out;
  EXPECT_THAT((Strings{first.report(), second.report(), threaded.report()}), Each(alone));
  EXPECT_EQ(space.fields("library.pcapng", "frame.time_epoch tcp.seq_raw"),
            space.fields("command.pcapng", "frame.time_epoch tcp.seq_raw"));
}

}  // namespace
}  // namespace meander::testing
