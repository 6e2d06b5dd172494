#include "meso/network.h"

#include <cmath>
#include <utility>

namespace meander::meso {
namespace {

constexpr unsigned fraction_bits = 32;
constexpr unsigned router_bits = std::numeric_limits<RouterId>::digits;

void append(std::vector<Packet>& to, std::span<const Packet> packets) {
  to.insert(to.end(), packets.data(), packets.data() + packets.size());
}

}  // namespace

Network::Network(const Configuration& configuration, Identity identity, Sample& sample, bool keeps_matrix)
    : configuration_(configuration),
      plan_(configuration.plan),
      sample_(sample),
      keeps_matrix_(keeps_matrix),
      routers_(plan_.routers.size()),
      links_(plan_.links.size()),
      outlets_(links_.size() + routers_.size()) {
  for (RouterId id = 0; id < plan_.end_of(Tier::access); ++id) {
    const RouterPlan& planned = plan_.routers[id];
    Router& router = routers_[id];
    router.capacity = static_cast<std::uint64_t>(std::ceil(std::ldexp(planned.capacity, fraction_bits)));
    router.parent = planned.parent;
    router.buffer = planned.buffer;
    drop_streams_.emplace_back(identity / planned.name);
    if (planned.tier == Tier::access)
      outlets_[links_.size() + id] = &routers_[plan_.second_tier_of(id)].down.inlet();
  }
  for (LinkId id = 0; id < links_.size(); ++id) links_[id].steps.resize(plan_.links[id].delay);
}

void Network::step(Hosts& hosts) {
  for (Router& router : routers_) {
    const std::uint64_t earned = router.capacity + router.carry;
    router.credit = earned >> fraction_bits;
    router.carry = static_cast<std::uint32_t>(earned);
  }
  propagate();
  for (RouterId id = 0; id < plan_.end_of(Tier::backbone); ++id) {
    admit(id, routers_[id].up, routers_[id].credit);
    serve_backbone(id);
  }
  for (const Sweep sweep : {Sweep::first, Sweep::second}) {
    sweep_down(sweep);
    counts_.delivered += arrived_.size();
    hosts.receive(arrived_);
    arrived_.clear();
    if (!sweep_up(sweep)) break;
  }
  // What must wait is admitted in the next step, on equal terms with the traffic in transit.
  for (RouterId id = 0; id < plan_.end_of(Tier::backbone); ++id) serve_backbone(id);
}

void Network::propagate() {
  for (LinkId id = 0; id < links_.size(); ++id) {
    Link& link = links_[id];
    if (++link.current == link.steps.size()) link.current = 0;
    std::vector<Packet>& due = link.steps[link.current];
    append(routers_[plan_.links[id].to].up.inlet(), due);
    link.carried += due.size();
    due.clear();
    outlets_[id] = &due;
  }
}

void Network::admit(RouterId id, RouterQueue& queue, std::uint64_t leaving) {
  queue.admit(routers_[id].buffer + leaving, drop_streams_[id], [&](const Packet& packet) {
    ++counts_.dropped;
    ++sample_.routers[id].losses;
    sample_.classes[index_of(packet.flow_class)].packets_dropped += packet.kind == PacketKind::data ? 1 : 0;
  });
}

void Network::serve_backbone(RouterId id) {
  Router& router = routers_[id];
  const std::uint64_t served = router.up.serve(router.credit, [&](std::span<const Packet> packets) {
    std::vector<Packet>* const* const outlets = outlets_.data();
    const auto link_count = static_cast<LinkId>(links_.size());
    for (const Packet& packet : packets) {
      // `arrived` is above every other outlet, so this needs no branch.
      const LinkId outlet = std::min<LinkId>(plan_.routes.link_at(packet.route), link_count + packet.to);
      ++outlets[outlet]->emplace_back(packet).route;
    }
  });
  router.credit -= served;
  sample_.routers[id].forwarded += served;
}

void Network::sweep_down(Sweep sweep) {
  const RouterId first_access = plan_.first_of(Tier::access);
  for (RouterId id = plan_.first_of(Tier::pop); id < plan_.end_of(Tier::access); ++id) {
    Router& router = routers_[id];
    if (router.down.empty()) continue;
    std::uint64_t share = router.credit;
    if (sweep == Sweep::first) {
      share = (router.credit + (router.is_turn_of_down ? 1 : 0)) / 2;
      if (router.credit % 2 == 1) router.is_turn_of_down = !router.is_turn_of_down;
      admit(id, router.down, share);
    }
    const std::uint64_t served = router.down.serve(share, [&](std::span<const Packet> packets) {
      if (id >= first_access) return append(arrived_, packets);
      for (const Packet& packet : packets) routers_[packet.to].down.inlet().push_back(packet);
    });
    router.credit -= served;
    sample_.routers[id].forwarded += served;
  }
}

bool Network::sweep_up(Sweep sweep) {
  bool has_more = false;
  for (RouterId id = plan_.end_of(Tier::access); id-- > plan_.first_of(Tier::pop);) {
    Router& router = routers_[id];
    if (!router.up.empty()) {
      if (sweep == Sweep::first) admit(id, router.up, router.credit);
      const std::uint64_t served = router.up.serve(router.credit, [&](std::span<const Packet> packets) {
        append(routers_[router.parent].up.inlet(), packets);
        if (keeps_matrix_ && id >= plan_.first_of(Tier::access)) count_in_matrix(id, packets);
      });
      router.credit -= served;
      sample_.routers[id].forwarded += served;
    }
    has_more |= router.credit > 0 && !router.down.empty();
  }
  return has_more;
}

void Network::count_in_matrix(RouterId access, std::span<const Packet> packets) {
  const std::uint32_t row = std::uint32_t{plan_.second_tier_of(access)} << router_bits;
  for (const Packet& packet : packets) ++matrix_[row | packet.to];
}

std::uint64_t Network::packets_so_far_on(Tier tier, std::uint32_t monitored) const {
  return tier == Tier::backbone ? links_[monitored].carried : routers_[monitored].down.arrivals();
}

void Network::measure() {
  for (std::size_t id = 0; id < routers_.size(); ++id) {
    Router& router = routers_[id];
    for (RouterQueue* queue : {&router.up, &router.down}) {
      sample_.routers[id].queued += queue->admitted();
      queue->trim(router.capacity >> fraction_bits);
    }
  }
  for (std::size_t tier = 0; tier < tier_names.size(); ++tier) {
    const auto& monitored = configuration_.monitored[tier];
    if (!monitored) continue;
    const std::uint64_t so_far = packets_so_far_on(static_cast<Tier>(tier), *monitored);
    sample_.monitored[tier] = so_far - std::exchange(monitored_before_[tier], so_far);
  }
  for (const auto& [pair, packets] : matrix_)
    sample_.matrix.push_back(
        {static_cast<RouterId>(pair >> router_bits), static_cast<RouterId>(pair), packets});
  matrix_.clear();
  std::ranges::sort(sample_.matrix, {}, [](const MatrixCell& cell) { return std::pair{cell.from, cell.to}; });
}

PacketsInFlight Network::count_in_flight() const {
  PacketsInFlight found;
  const auto count = [&](std::span<const Packet> packets) {
    found.all += packets.size();
    found.data += static_cast<std::uint64_t>(std::ranges::count(packets, PacketKind::data, &Packet::kind));
  };
  for (const Router& router : routers_) {
    count(router.up.held());
    count(router.down.held());
  }
  for (const Link& link : links_) std::ranges::for_each(link.steps, count);
  return found;
}

}  // namespace meander::meso
