// A client with a congestion control of its own has a message echoed over a lossy link.
#include <meander/simulation.h>

#include <iostream>

// Gives up only a tenth of its window at a loss.
struct Stubborn : meander::CongestionAlgorithm {
  double reduce(const Window& window, std::chrono::nanoseconds /*now*/) override { return window.size * 0.9; }
};

int main() {
  meander::Blueprint blueprint;
  blueprint.add_node("laptop").add_node("server");
  blueprint.add_link("laptop", "server", {{"delay", "20ms"}, {"rate", "10Mbit/s"}, {"loss", "2%"}});
  blueprint.add_congestion_control("stubborn",
                                   [](const meander::Keys&) { return std::make_unique<Stubborn>(); });
  meander::Simulation simulation(blueprint);

  meander::TcpSocket& listener = simulation.host("server").tcp_socket();
  listener.bind(7);
  listener.listen();
  listener.on_accepted = [](meander::TcpSocket& peer) {
    peer.on_readable = [&peer] {
      peer.send(peer.receive());
      if (peer.peer_has_finished()) peer.close();
    };
  };

  const std::string message(100'000, 'x');
  std::string echoed;
  meander::TcpSocket& client = simulation.host("laptop").tcp_socket({{"cc", "stubborn"}});
  client.on_readable = [&] { echoed += client.receive(); };
  client.on_closed = [&] { simulation.stop(); };
  client.connect({"server", 7});
  client.send(message);
  client.shutdown();
  simulation.run();

  std::cout << echoed.size() << " bytes came back in " << simulation.now().count() / 1'000'000 << " ms\n";
  return echoed == message ? 0 : 1;
}
