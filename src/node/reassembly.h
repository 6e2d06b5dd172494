// Puts fragments together again, within a time and a bound on memory. Fragments count as delivered when their
// datagram is complete, and as dropped when it is given up.
#pragma once

#include <functional>
#include <list>
#include <map>

#include "node/icmp.h"
#include "node/topology.h"

namespace meander {

class Reassembly : Pinned {
 public:
  using Complain = std::function<void(const PacketBuffer&, IcmpError)>;

  Reassembly(World& world, const IpSettings& settings, Complain complain);

  // The whole datagram once this fragment has completed it, or else null. It is not in the ledger.
  Packet add(Packet fragment);
  std::size_t held() const { return held_; }

 private:
  struct Key {
    Address source;
    Address destination;
    std::uint32_t id = 0;
    Protocol protocol = Protocol::fragment;

    friend auto operator<=>(const Key&, const Key&) = default;
  };
  struct Piece {
    Packet packet;
    ByteView payload;
  };
  struct Datagram {
    Key key;
    Time expires;
    // By offset. They never overlap.
    std::map<std::size_t, Piece> pieces{};
    std::size_t received = 0;
    std::optional<std::size_t> total{};
  };
  using Datagrams = std::list<Datagram>;

  Packet join(const Datagram& datagram) const;
  void close(Datagrams::iterator datagram, std::optional<DropReason> reason);
  void expire();

  World& world_;
  IpSettings settings_;
  Complain complain_;
  // Oldest first.
  Datagrams datagrams_;
  std::map<Key, Datagrams::iterator> index_;
  std::size_t held_ = 0;
  Bytes memory_;
  Timer timer_;
};

}  // namespace meander
