#include "report/packets/taps.h"

namespace meander {

Taps::Taps(World& world, Network& network, const std::vector<TapSettings>& settings, CaptureWriter& writer,
           std::function<Timestamp()> clock)
    : pool_(world.pool),
      writer_(writer),
      interfaces_(writer),
      clock_(std::move(clock)),
      first_name_(settings.front().name) {
  const Topology& topology = network.topology();
  for (const TapSettings& tap : settings) {
    Point& point = points_.emplace_back(*this, tap, tap.link ? network.place_of_link(*tap.link) : no_place);
    if (tap.link) {
      for (const NodeId end : topology.links[*tap.link].ends) network.node(end).add_probe(point);
    } else if (tap.hook >= Hook::enqueue) {
      for (const std::size_t link : topology.nodes[tap.node].links) {
        network.path(link)
            .link(topology.links[link].way_from(tap.node))
            .bottleneck()
            .add_probe(static_cast<ProbePoint>(*tap.hook), point);
      }
    } else {
      network.node(tap.node).add_probe(point);
    }
  }
}

void Taps::Point::see(ProbePoint point, const PacketBuffer& packet) {
  bool is_here = point == ProbePoint::arrival || point == ProbePoint::departure;
  if (settings_.hook) is_here = point == static_cast<ProbePoint>(*settings_.hook);
  if (settings_.link)
    is_here = point == ProbePoint::arrival && packet.place == link_ && settings_.way != opposite(packet.way);
  if (is_here) taps_.write(settings_, packet);
}

void Taps::write(const TapSettings& tap, const PacketBuffer& packet) {
  if (tap.filter && !tap.filter->matches(packet)) return;
  Packet copy = pool_.flatten(packet);
  if (tap.snap_length && std::cmp_less(tap.snap_length->count, copy->captured_length()))
    PacketPool::shrink(*copy, static_cast<std::size_t>(tap.snap_length->count));
  writer_.write_last_use(std::move(copy), interfaces_.number_of(tap.name, packet.link_type), clock_());
}

}  // namespace meander
