#include "node/node.h"

#include "node/header_checks.h"
#include "wire/fragmentation.h"

namespace meander {

Node::Node(Surroundings& surroundings, NodeId id, const NodeSettings& settings)
    : surroundings_(surroundings),
      world_(surroundings.world),
      id_(id),
      settings_(settings),
      graph_(world_, world_.identity() / "elements" / settings.name, settings.graph),
      stack_(world_, *this, settings.ip) {
  const Identity identity = world_.identity() / "node" / settings.name;
  if (settings.processor) {
    processor_ = std::make_unique<Processor>(
        world_, identity, *settings.processor,
        [this](Stage stage, Packet packet) { (this->*work_of(stage))(std::move(packet)); });
  }
  if (settings.delaybox) {
    const Site site{world_, identity, {}, &resumes_.emplace_back(*this, &Node::past_delaybox)};
    delaybox_ = std::make_unique<DelayBoxElement>(site, DelayBoxElement::Settings{*settings.delaybox, {}});
  }
  // A token byte for each error, and Linux's burst.
  constexpr Bytes icmp_burst{50};
  if (const auto limit = settings.ip.icmp_limit) {
    icmp_allowance_.emplace(Rate{static_cast<std::int64_t>(*limit) * 8}, *limit == 0 ? Bytes{} : icmp_burst);
  }
}

void Node::wire_hooks() {
  is_plain_ = !processor_ && !delaybox_ && settings_.graph.hooks.empty();
  // In the order of the hooks.
  constexpr std::array after{&Node::to_routing, &Node::hand_up, &Node::towards_output, &Node::to_routing,
                             &Node::transmit};
  std::vector<std::array<Element*, 2>> at_devices(interfaces_.size());
  for (const HookSpec& spec : settings_.graph.hooks) {
    const auto index = static_cast<std::size_t>(spec.hook);
    if (index < hooks_.size()) {
      hooks_[index] = &graph_.element(spec.element, &resumes_.emplace_back(*this, after[index]));
    } else {
      Bottleneck& device = interfaces_[spec.interface].link->bottleneck();
      auto& [enqueue, dequeue] = at_devices[spec.interface];
      (spec.hook == Hook::enqueue ? enqueue : dequeue) =
          &graph_.element(spec.element, &device.after_enqueue_hook());
      device.set_hooks(enqueue, dequeue);
    }
  }
}

std::size_t Node::held() const {
  return graph_.held() + stack_.held() + (processor_ ? processor_->held() : 0) +
         (delaybox_ ? delaybox_->held() : 0);
}

// Most packets at most routers meet none of the stages' special cases, and can skip them.
[[gnu::flatten]] void Node::receive(Packet packet) {
  if (!is_plain_) [[unlikely]]
    return receive_by_stages(std::move(packet));
  packet->place = id_;
  if (packet->to_node == id_ && is_trusted(*packet)) return hand_up(std::move(packet));
  const Interface* const way = packet->corrupted ? nullptr : plain_way_for(*packet);
  if (way == nullptr || ttl_of(*packet) <= 1 ||
      (!packet->simulated && !packet->has_travelled && check_header(*packet, false))) [[unlikely]]
    return receive_by_stages(std::move(packet));
  packet->has_travelled = true;
  decrement_ttl(*packet);
  ++counters_.forwarded;
  way->path->send(std::move(packet), way->way);
}

[[gnu::noinline]] void Node::receive_by_stages(Packet packet) {
  show(ProbePoint::arrival, *packet);
  packet->place = id_;
  go<Stage::prerouting>(std::move(packet));
}

// Sets the packet's interface, if there is one that it fits.
inline const Node::Interface* Node::plain_way_for(PacketBuffer& packet) {
  if (packet.to_node == no_node || !packet.layout.is_ip() || packet.bridged) return nullptr;
  const KnownWay& known = known_ways_[packet.to_node % known_ways_.size()];
  packet.out_interface = known.id;
  const Interface* const way = known.destination == packet.to_node ? &known.interface : look_up_way(packet);
  return way != nullptr && packet.layout.size <= way->link->mtu() ? way : nullptr;
}

[[gnu::noinline]] const Node::Interface* Node::look_up_way(PacketBuffer& packet) {
  if (packet.to_node == id_) return nullptr;
  packet.out_interface =
      surroundings_.routes.next_hop(id_, packet.to_node, [&] { return packet.destination(); });
  if (packet.out_interface == no_interface) return nullptr;
  // A static route depends on more than the node that a packet is for.
  if (settings_.routes.empty())
    known_ways_[packet.to_node % known_ways_.size()] = {packet.to_node, packet.out_interface,
                                                        interfaces_[packet.out_interface]};
  return &interfaces_[packet.out_interface];
}

// A real receiver makes its own checks, and a simulated sender makes no mistakes.
inline bool Node::is_trusted(const PacketBuffer& packet) const {
  return (packet.simulated && !packet.corrupted) || packet.bridged ||
         (packet.to_node == id_ && leaves_model_here(packet));
}

[[gnu::flatten, gnu::noinline]] void Node::enter(Packet packet) {
  packet->from_node = packet->place = id_;
  const Interface* const way = is_plain_ && !stack_.knows_any_path_mtu() ? plain_way_for(*packet) : nullptr;
  if (way == nullptr) [[unlikely]]
    return send_by_stages(std::move(packet));
  ++counters_.sent;
  if (surroundings_.tap != nullptr) return transmit(std::move(packet));
  way->path->send(std::move(packet), way->way);
}

[[gnu::noinline]] void Node::send_by_stages(Packet packet) { go<Stage::send>(std::move(packet)); }

void Node::send(Packet packet, Flow& flow, Direction direction) {
  world_.emit(*packet, flow, direction);
  if (packet->to_node == no_node) [[unlikely]]
    packet->to_node = surroundings_.routes.owner_of(packet->destination());
  packet->simulated = true;
  enter(std::move(packet));
}

[[gnu::cold]] void Node::complain(const PacketBuffer& offender, IcmpError error) {
  if (!may_report(offender, error)) return;
  // Path-MTU discovery must not be starved, so it is exempt, as in Linux.
  if (icmp_allowance_ && error.kind != IcmpError::Kind::too_big) {
    icmp_allowance_->refill(world_.now());
    if (!icmp_allowance_->covers(Bytes{1})) return;
    icmp_allowance_->take(Bytes{1});
  }
  // A real sender would not believe an error from its own address.
  const bool speaks_for_destination =
      offender.from_node == id_ ? !offender.simulated : offender.to_node == id_;
  const Address source = speaks_for_destination && offender.destination().is_unicast()
                             ? offender.destination()
                             : settings_.address(offender.layout.version);
  Packet message = make_icmp_error(world_.pool, offender, error, source);
  // A simulated sender hears of its own refusals without a packet in the network.
  if (offender.from_node == id_ && offender.simulated && !offender.has_travelled)
    return stack_.receive_error(*message);
  message->flow = offender.flow;
  message->direction = opposite(offender.direction);
  message->number = offender.number;
  message->entered = world_.now();
  message->identity = offender.identity / "icmp";
  message->from_outside = offender.from_outside;
  message->simulated = true;
  message->from_node = message->place = id_;
  message->to_node = offender.from_node;
  world_.ledger.create(*message);
  ++counters_.icmp_errors;
  go<Stage::icmp>(std::move(message));
}

[[gnu::noinline]] void Node::refuse(Packet packet, DropReason reason, std::optional<IcmpError> error) {
  if (error) complain(*packet, *error);
  world_.ledger.drop(std::move(packet), reason);
}

[[gnu::noinline]] void Node::preroute(Packet packet) {
  const bool is_for_here = packet->to_node == id_;
  packet->has_travelled = true;
  if (!is_trusted(*packet)) {
    if (packet->corrupted) packet->parse(packet->link_type, packet->wire_length);
    if (const auto fault = check_header(*packet, is_for_here))
      return refuse(std::move(packet), DropReason::bad_header, fault->report);
  }
  if (passes(Hook::prerouting, packet)) to_routing(std::move(packet));
}

[[gnu::noinline]] void Node::start(Packet packet) {
  ++counters_.sent;
  if (passes(Hook::local_out, packet)) to_routing(std::move(packet));
}

void Node::to_routing(Packet packet) {
  if (!delaybox_ || delaybox_->push(packet) == Verdict::passed) past_delaybox(std::move(packet));
}

void Node::route(Packet packet) {
  if (packet->to_node == id_) return go<Stage::local_delivery>(std::move(packet));
  if (packet->to_node == no_node && packet->layout.is_ip() && packet->destination().is_multicast()) {
    return go<Stage::multicast>(std::move(packet));
  }
  packet->out_interface = surroundings_.routes.next_hop(
      id_, packet->to_node, [&] { return packet->layout.is_ip() ? packet->destination() : Address{}; });
  // A host with one link leaves it to its neighbour to say that an address is unknown.
  if (packet->to_node == no_node && !packet->has_travelled && interfaces_.size() == 1)
    packet->out_interface = 0;
  if (packet->out_interface == no_interface)
    return refuse(std::move(packet), DropReason::no_route, IcmpError{IcmpError::Kind::no_route});
  forward(std::move(packet));
}

void Node::multicast(Packet packet) {
  const Address group = packet->destination();
  const std::vector<InterfaceId>& branches = surroundings_.routes.branches(id_, packet->from_node, group);
  const bool is_member =
      packet->has_travelled && std::ranges::find(settings_.groups, group) != settings_.groups.end();
  std::size_t copies = branches.size() + (is_member ? 1 : 0);
  if (copies == 0) return refuse(std::move(packet), DropReason::no_route, std::nullopt);
  const auto next_copy = [&] {
    if (--copies == 0) return std::move(packet);
    Packet copy = world_.pool.clone(*packet);
    copy->identity = packet->identity / id_ / copies;
    world_.ledger.create(*copy);
    return copy;
  };
  for (const InterfaceId branch : branches) {
    Packet copy = next_copy();
    copy->out_interface = branch;
    forward(std::move(copy));
  }
  if (is_member) {
    packet->to_node = id_;
    go<Stage::local_delivery>(std::move(packet));
  }
}

void Node::forward(Packet packet) {
  if (!packet->has_travelled) return towards_output(std::move(packet));
  if (packet->bridged) {
    // It has no TTL to end a loop of static routes.
    if (++packet->bridge_hops == 0) return refuse(std::move(packet), DropReason::ttl, std::nullopt);
  } else if (ttl_of(*packet) <= 1) {
    return refuse(std::move(packet), DropReason::ttl, IcmpError{IcmpError::Kind::ttl_exceeded});
  } else {
    decrement_ttl(*packet);
  }
  ++counters_.forwarded;
  if (passes(Hook::forward, packet)) towards_output(std::move(packet));
}

std::size_t Node::mtu_for(const PacketBuffer& packet) const {
  const std::size_t mtu = interfaces_[packet.out_interface].link->mtu();
  if (!stack_.knows_any_path_mtu() || packet.has_travelled || !packet.simulated) return mtu;
  return std::min(mtu, stack_.path_mtu(packet.destination()).value_or(mtu));
}

std::size_t Node::mtu_towards(NodeId destination, const Address& address) const {
  const InterfaceId interface = surroundings_.routes.next_hop(id_, destination, [&] { return address; });
  const std::size_t mtu = interface == no_interface ? no_mtu : interfaces_[interface].link->mtu();
  return std::min(mtu, stack_.path_mtu(address).value_or(mtu));
}

void Node::towards_output(Packet packet) {
  if (packet->layout.size > mtu_for(*packet) && packet->layout.is_ip())
    return go<Stage::fragmentation>(std::move(packet));
  go<Stage::output>(std::move(packet));
}

void Node::fit_to_mtu(Packet packet) {
  const std::size_t mtu = mtu_for(*packet);
  if (packet->layout.size <= mtu) return go<Stage::output>(std::move(packet));
  if (!may_be_fragmented(*packet, packet->simulated && !packet->has_travelled)) {
    return refuse(std::move(packet), DropReason::too_big,
                  IcmpError{IcmpError::Kind::too_big, static_cast<std::uint32_t>(mtu)});
  }
  std::vector<Packet> pieces = fragment(world_.pool, *packet, mtu, ++last_datagram_id_);
  counters_.fragments_made += pieces.size();
  world_.ledger.split(pieces);
  for (Packet& piece : pieces) go<Stage::output>(std::move(piece));
}

void Node::output(Packet packet) {
  if (passes(Hook::postrouting, packet)) transmit(std::move(packet));
}

[[gnu::noinline]] void Node::transmit(Packet packet) {
  if (surroundings_.tap != nullptr && packet->simulated && !packet->has_travelled)
    surroundings_.tap->sent(*packet);
  show(ProbePoint::departure, *packet);
  const Interface& interface = interfaces_[packet->out_interface];
  interface.path->send(std::move(packet), interface.way);
}

void Node::deliver(Packet packet) {
  if (passes(Hook::local_in, packet)) hand_up(std::move(packet));
}

void Node::hand_up(Packet packet) {
  ++counters_.delivered;
  if (leaves_model_here(*packet)) return surroundings_.exit->receive(std::move(packet));
  hand_to_stack(std::move(packet));
}

[[gnu::flatten, gnu::noinline]] void Node::hand_to_stack(Packet packet) {
  if (surroundings_.tap != nullptr) surroundings_.tap->arrived(*packet);
  if (packet->bridged) return refuse(std::move(packet), DropReason::no_listener, std::nullopt);
  // A real sender's offloaded segment lends its payload, which a transport must be able to read.
  if (!packet->simulated && !packet->borrowed().empty()) [[unlikely]]
    packet = world_.pool.flatten(*packet);
  stack_.receive(std::move(packet));
}

}  // namespace meander
