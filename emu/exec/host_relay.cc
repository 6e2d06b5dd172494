#include "emu/exec/host_relay.h"

#include "emu/exec/far_side.h"
#include "emu/exec/tcp_relay.h"
#include "emu/exec/udp_relay.h"

namespace meander {
namespace {

bool is_group_or_unspecified(const Address& address) {
  static const Prefix v4_groups = Prefix::parse("224.0.0.0/3").value();
  static const Prefix v6_groups = Prefix::parse("ff00::/8").value();
  return v4_groups.contains(address) || v6_groups.contains(address) || address == address.masked(0);
}

}  // namespace

HostRelay::HostRelay(RealtimeLoop& loop, Emulator& emulator, const NetworkNamespace& far_space, Notify warn)
    : emulator_(emulator),
      far_side_(std::make_unique<FarSide>(far_space, std::move(warn))),
      tcp_(std::make_unique<TcpRelay>(loop, *far_side_, emulator)),
      udp_(std::make_unique<UdpRelay>(loop, *far_side_, emulator)) {
  // Each connection takes two.
  allow_many_descriptors();
  emulator_.set_gate(this);
}

HostRelay::~HostRelay() { emulator_.set_gate(nullptr); }

void HostRelay::receive(Packet packet) {
  const Layout& layout = packet->layout;
  const bool opens_tcp = layout.has_tcp_flag(TcpHeader::syn) && !layout.has_tcp_flag(TcpHeader::ack);
  const bool is_udp = layout.protocol == Protocol::udp && packet->transport().size() >= UdpHeader::size;
  // A flipped bit in an address must not make the host call a stranger.
  if ((opens_tcp || is_udp) && !packet->corrupted && !is_group_or_unspecified(packet->destination())) {
    const FlowKey key = FlowKey::of(*packet);
    if (opens_tcp) {
      tcp_->receive_syn({key.source, key.destination}, std::move(packet));
      return;
    }
    udp_->prepare_for({key.source, key.destination}, *packet);
  }
  emulator_.send_out(std::move(packet));
}

std::size_t HostRelay::held() const { return tcp_->held(); }
bool HostRelay::has_unsent_data() const { return tcp_->has_unsent_data(); }

}  // namespace meander
