#include "node/host_stack.h"

#include "node/node.h"

namespace meander {
namespace {

bool is_icmp(const Layout& layout) {
  return layout.protocol == (layout.version == IpVersion::v4 ? Protocol::icmp : Protocol::icmpv6);
}

// The offset of the field that names the packet's transport protocol.
std::uint32_t protocol_field_of(const PacketBuffer& packet) {
  if (packet.layout.version == IpVersion::v4) return Ipv4Header::protocol_offset;
  const ByteView ip = packet.network();
  std::size_t named_at = Ipv6Header::next_header_offset;
  for (std::size_t at = Ipv6Header::size; at + packet.layout.network < packet.layout.transport;) {
    const std::size_t size = extension_size(Protocol{ip[named_at]}, ip[at + 1]);
    if (size == 0) break;
    named_at = std::exchange(at, at + size);
  }
  return static_cast<std::uint32_t>(named_at);
}

}  // namespace

HostStack::HostStack(World& world, Node& node, const IpSettings& settings)
    : world_(world),
      node_(node),
      reassembly_(world, settings,
                  [&node](const PacketBuffer& packet, IcmpError error) { node.complain(packet, error); }) {}

bool HostStack::bind(Protocol protocol, std::uint16_t port, Transport& transport) {
  return transports_.emplace(key_for(protocol, port), &transport).first->second == &transport;
}

Transport* HostStack::find(Protocol protocol, std::uint16_t port) const {
  if (protocol == Protocol::tcp) return tcp_;
  auto found = transports_.find(key_for(protocol, port));
  if (found == transports_.end()) found = transports_.find(key_for(protocol, 0));
  return found == transports_.end() ? nullptr : found->second;
}

void HostStack::receive(Packet packet) {
  // A simulated sender makes no mistakes, so its TCP segments need no examining.
  const bool is_sound_segment = packet->simulated && packet->pending_checksum &&
                                packet->layout.protocol == Protocol::tcp &&
                                packet->layout.fragment == Fragment::whole;
  if (!is_sound_segment || tcp_ == nullptr) return examine_and_receive(std::move(packet));
  world_.ledger.deliver(*packet, world_.now());
  tcp_->receive(*packet);
}

[[gnu::noinline]] void HostStack::examine_and_receive(Packet packet) {
  // Fragments are booked out one by one, before their datagram is looked at.
  const bool is_booked = packet->layout.fragment != Fragment::whole;
  if (is_booked) packet = reassembly_.add(std::move(packet));
  if (!packet) return;
  Transport* transport = nullptr;
  if (const auto refusal = examine(*packet, transport)) {
    if (!is_booked) world_.ledger.drop(std::move(packet), *refusal);
    return;
  }
  if (!is_booked) world_.ledger.deliver(*packet, world_.now());
  if (transport != nullptr) {
    transport->receive(*packet);
  } else if (is_icmp(packet->layout)) {
    receive_icmp(*packet);
  }
}

std::optional<DropReason> HostStack::examine(const PacketBuffer& datagram, Transport*& transport) {
  const Layout& layout = datagram.layout;
  if (layout.protocol == Protocol::no_next_header) return std::nullopt;
  const bool is_tcp = layout.protocol == Protocol::tcp;
  if (is_tcp || layout.protocol == Protocol::udp || is_icmp(layout)) {
    const std::size_t header_size = is_tcp ? TcpHeader::minimum_size : UdpHeader::size;
    if (datagram.transport().size() < header_size ||
        layout.transport + header_size > std::size_t{layout.network} + layout.size) {
      return DropReason::bad_header;
    }
    if (!has_valid_checksum(datagram)) return DropReason::bad_checksum;
    if (is_icmp(layout)) return std::nullopt;
    transport = find(layout.protocol, load<std::uint16_t>(datagram.transport(), 2));
    if (transport != nullptr) return std::nullopt;
  }
  node_.complain(datagram, layout.protocol == Protocol::udp ? IcmpError{IcmpError::Kind::port_unreachable}
                                                            : IcmpError{IcmpError::Kind::protocol_unreachable,
                                                                        protocol_field_of(datagram)});
  return DropReason::no_listener;
}

void HostStack::receive_icmp(const PacketBuffer& message) {
  const Address own = message.destination().is_unicast() ? message.destination()
                                                         : node_.settings().address(message.layout.version);
  if (Packet reply = answer_icmp_query(world_.pool, message, own, world_.now() - start_of_run)) {
    reply->to_node = message.from_node;
    reply->from_outside = message.from_outside;
    node_.send(std::move(reply), *message.flow, opposite(message.direction));
  } else if (is_echo_reply(message)) {
    if (Transport* ping = find(message.layout.protocol, load<std::uint16_t>(message.transport(), 4)))
      ping->receive(message);
  } else {
    receive_error(message);
  }
}

void HostStack::receive_error(const PacketBuffer& message) {
  if (const auto received = read_icmp_error(world_.pool, message)) {
    if (received->error.kind == IcmpError::Kind::too_big) {
      const Address& destination = received->key.destination.address;
      const std::size_t mtu =
          std::max<std::size_t>(received->error.detail, smallest_mtu(destination.version()));
      path_mtus_[destination] = std::min(mtu, path_mtu(destination).value_or(mtu));
    }
    if (Transport* sender = find(received->key.protocol, received->key.source.port))
      sender->receive_error(*received);
  }
}

std::optional<std::size_t> HostStack::path_mtu(const Address& destination) const {
  const auto found = path_mtus_.find(destination);
  return found == path_mtus_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace meander
