// Stands between an Ethernet port and a node of a topology, inside which packets are plain IP. It answers ARP
// (RFC 826) and neighbour solicitations (RFC 4861) for the other nodes' addresses, and finds its own
// neighbours.
#pragma once

#include <functional>
#include <map>

#include "emu/ports/port.h"
#include "node/topology.h"

namespace meander {

class EthernetEdge : Pinned {
 public:
  struct Settings {
    // Whether an address lies beyond this port, inside the topology.
    std::function<bool(const Address&)> is_inside;
    // For a port with one host that needs no ARP.
    std::optional<MacAddress> only_neighbour;
  };

  EthernetEdge(PacketPool& pool, Port& port, Settings settings)
      : pool_(pool), port_(port), settings_(std::move(settings)) {}

  // The IP packet in `frame`, or null if the frame was for the edge itself or for nobody in the topology.
  Packet unwrap(const PacketBuffer& frame);
  // The frame for `packet`. If its receiver is not yet known it is asked for, and the frame goes to all.
  Packet wrap(const PacketBuffer& packet);

 private:
  void learn(const Address& address, const PacketBuffer& frame);
  void answer_arp(const PacketBuffer& frame);
  void answer_solicitation(const PacketBuffer& frame);
  void send_arp(bool is_reply, const Address& own, const Address& target, const MacAddress& receiver);
  void send_discovery(bool is_reply, const Address& own, const Address& other, const MacAddress& receiver);
  Packet framed(const PacketBuffer& packet, const MacAddress& receiver) const;

  PacketPool& pool_;
  Port& port_;
  Settings settings_;
  std::map<Address, MacAddress> neighbours_;
};

}  // namespace meander
