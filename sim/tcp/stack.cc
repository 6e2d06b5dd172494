#include "tcp/stack.h"

namespace meander {

TcpStack::TcpStack(Node& node)
    : node_(node), catch_up_timer_(node.world().scheduler, call<&TcpStack::catch_up>(this)) {
  node.stack().set_tcp(this);
}

TcpStack::~TcpStack() { node_.stack().set_tcp(nullptr); }

void TcpStack::listen(std::uint16_t port, Listener listener) {
  listener ? static_cast<void>(listeners_[port] = std::move(listener))
           : static_cast<void>(listeners_.erase(port));
}

bool TcpStack::is_free(const FlowKey& key) const {
  const auto found = connections_.find({key.source, key.destination});
  return found == connections_.end() || found->second->state() == TcpState::time_wait;
}

Connection& TcpStack::open(const ConnectionRoute& route, ConnectionSetup setup) {
  if (const auto old = connections_.find(key_of(route));
      old != connections_.end() && old->second->state() == TcpState::time_wait)
    old->second->forget();
  const auto [entry, is_new] = connections_.try_emplace(key_of(route));
  if (!is_new) throw std::logic_error("a TCP connection with these addresses and ports is open");
  entry->second = std::make_unique<Connection>(static_cast<TcpHost&>(*this), route, setup);
  route.flow->receivers[opposite(route.direction)] = entry->second.get();
  return *entry->second;
}

void TcpStack::retire(Connection& connection) {
  const ConnectionRoute& route = connection.route();
  route.flow->receivers[opposite(route.direction)] = nullptr;
  retired_.push_back(std::move(connections_.extract(key_of(route)).mapped()));
  catch_up_timer_.arm(world().now());
}

[[gnu::flatten]] void TcpStack::send(const ConnectionRoute& route, const Segment& segment) {
  Packet packet = segment.build(world().pool, route.envelope);
  packet->to_node = route.to_node;
  const bool was_sending = std::exchange(is_sending_, true);
  node_.send(std::move(packet), *route.flow, route.direction);
  is_sending_ = was_sending;
}

void TcpStack::receive(const PacketBuffer& datagram) {
  if (is_sending_ || !early_answers_.empty()) [[unlikely]] {
    ++datagram.flow->pins;
    early_answers_.push(world().pool.clone(datagram));
    if (!catch_up_timer_.armed()) catch_up_timer_.arm(world().now());
    return;
  }
  take(datagram);
}

[[gnu::flatten]] void TcpStack::take(const PacketBuffer& datagram) {
  Segment segment;
  if (!segment.parse(datagram)) return;
  auto* const known = static_cast<Connection*>(datagram.flow->receivers[datagram.direction]);
  if (known != nullptr && !segment.has(TcpHeader::syn)) {
    known->receive(segment, ecn_of(datagram));
  } else {
    receive_without_shortcut(datagram, segment);
  }
}

[[gnu::noinline]] void TcpStack::receive_without_shortcut(const PacketBuffer& datagram,
                                                          const Segment& segment) {
  if (!datagram.destination().is_unicast()) return;
  ConnectionRoute route{{.source = datagram.destination(),
                         .destination = datagram.source(),
                         .protocol = Protocol::tcp,
                         .dscp = dscp_of(datagram)},
                        segment.destination_port,
                        segment.source_port,
                        datagram.from_node,
                        datagram.flow,
                        opposite(datagram.direction)};
  const bool opens = segment.has(TcpHeader::syn) && !segment.has(TcpHeader::ack | TcpHeader::rst);
  if (const auto found = connections_.find(key_of(route)); found != connections_.end()) {
    if (!opens || !found->second->yields_to(segment))
      return found->second->receive(segment, ecn_of(datagram));
    found->second->forget();
  }
  const auto listener = listeners_.find(route.local_port);
  const auto setup = opens && listener != listeners_.end() ? Listener(listener->second)(route) : std::nullopt;
  if (setup && setup->marks != nullptr) {
    route.envelope.ttl = setup->marks->ttl;
    if (setup->marks->dscp != 0) route.envelope.dscp = setup->marks->dscp;
  }
  setup ? open(route, *setup).accept(segment) : send_reset(route, segment);
}

void TcpStack::receive_error(const ReceivedIcmpError& error) {
  if (error.quoted_transport.size() < 8) return;
  errors_.emplace_back(Key{error.key.source, error.key.destination},
                       error.error.kind == IcmpError::Kind::too_big,
                       TcpHeader{error.quoted_transport}.sequence());
  if (!catch_up_timer_.armed()) catch_up_timer_.arm(world().now());
}

void TcpStack::catch_up() {
  constexpr std::uint64_t most_answers_in_an_instant = 2'000'000;
  retired_.clear();
  for (const auto& [key, is_about_size, sequence] : std::exchange(errors_, {})) {
    if (const auto found = connections_.find(key); found != connections_.end())
      found->second->receive_error(is_about_size, sequence);
  }
  if (std::exchange(last_catch_up_, world().now()) != world().now()) answers_in_that_instant_ = 0;
  while (!early_answers_.empty()) {
    if (++answers_in_that_instant_ > most_answers_in_an_instant) {
      throw UsageError("TCP at " + node_.settings().name +
                       " would send without end in no time: its path needs a rate or a delay");
    }
    const Packet answer = early_answers_.pop();
    take(*answer);
    --answer->flow->pins;
  }
}

}  // namespace meander
