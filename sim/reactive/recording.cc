#include "reactive/recording.h"

#include "node/icmp.h"
#include "reactive/messages.h"
#include "wire/world.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

// Before each packet's bytes and options.
struct Header {
  Spool::Address next = 0;
  Time time;
  std::uint64_t number = 0;
  std::uint32_t interface = 0;
  std::uint32_t wire_length = 0;
  std::uint32_t size = 0;
  std::uint32_t options_size = 0;
  LinkType link_type = LinkType::raw_ip;
  Direction direction = Direction::up;
  bool gives_addresses = false;
};

constexpr std::size_t room_for_headers = 400;
// Tables of what was seen lately start afresh at this size. That of round trips takes no new hosts.
constexpr std::size_t most_awaited = 100'000;

}  // namespace

class Recording::Sorter {
 public:
  Sorter(Recording& recording, const FlowTableSettings& settings)
      : recording_(recording), world_(0, settings) {}

  void add(CaptureFeed::Item& item) {
    PacketBuffer& packet = *item.packet;
    world_.scheduler.run_until(item.time);
    world_.admit(packet, item.key, item.hash);
    world_.ledger.deliver(packet, item.time);
    Chain& chain = chain_for(packet, item.key);
    const std::vector<Address> answered = addresses_in_dns_answer(packet);
    append(chain, packet, item.key, !answered.empty());
    if (answers_.size() > most_awaited) answers_.clear();
    for (const Address& address : answered)
      answers_[{address, item.key.destination.address}] =
          answers_[{address, {}}] = {packet.number, item.time, item.key.destination.address};
  }

 private:
  // One recorded flow's packets, each pointing at the next.
  struct Chain {
    FlowKey key;
    Spool::Address last = 0;
    Time last_time;
    std::uint8_t last_flags = 0;
    Direction first_direction = Direction::up;
    PerDirection<std::uint64_t> packets;
  };
  struct Slot {
    std::uint64_t flow = 0;
    std::shared_ptr<Chain> chain;
  };
  struct Answer {
    std::uint64_t number = 0;
    Time time;
    Address asker;
  };

  Chain& chain_for(const PacketBuffer& packet, const FlowKey& key) {
    if (const Packet quoted = quoted_by(world_.pool, packet)) {
      if (Chain* chain = datagram_chain(FlowKey::of(*quoted))) return *chain;
    }
    if (packet.flow->slot >= slots_.size()) slots_.resize(packet.flow->slot + std::size_t{1});
    Slot& slot = slots_[packet.flow->slot];
    if (slot.flow == packet.flow->number) return *slot.chain;
    slot = {packet.flow->number, request_answered_by(key)};
    if (slot.chain) return *slot.chain;
    slot.chain = std::make_shared<Chain>();
    slot.chain->key = packet.flow->key;
    slot.chain->first_direction = packet.direction;
    if (requests_.size() > most_awaited) requests_.clear();
    if (key.protocol == Protocol::udp) requests_[key.source] = slot.chain;
    RecordedFlow flow{packet.flow->key, 0, world_.now()};
    note_dns(flow, key);
    starting_ = flow;
    return *slot.chain;
  }

  Chain* datagram_chain(const FlowKey& key) const {
    const std::uint32_t slot = world_.flows.probable_slot(FlowHash(key));
    Chain* const chain = slot < slots_.size() ? slots_[slot].chain.get() : nullptr;
    const bool matches = chain != nullptr && (chain->key == key || chain->key == key.reversed());
    return matches && is_udp_or_icmp(key.protocol) ? chain : nullptr;
  }

  // TFTP answers from another port, and anything may answer a multicast.
  std::shared_ptr<Chain> request_answered_by(const FlowKey& key) const {
    const auto found = requests_.find(key.destination);
    if (key.protocol != Protocol::udp || found == requests_.end()) return nullptr;
    const Chain& request = *found->second;
    const Address& asked =
        (request.first_direction == Direction::up ? request.key.destination : request.key.source).address;
    const bool is_open =
        request.packets[opposite(request.first_direction)] == 0 && world_.now() - request.last_time < 5s;
    return is_open && (asked == key.source.address || !asked.is_unicast()) ? found->second : nullptr;
  }

  void note_dns(RecordedFlow& flow, const FlowKey& key) const {
    const Address& source = key.source.address;
    auto found = answers_.find({key.destination.address, source});
    if (found == answers_.end()) {
      // It may have asked over the other version of IP, or through a resolver on its own loopback.
      found = answers_.find({key.destination.address, {}});
      if (found == answers_.end()) return;
      if (found->second.asker.version() == source.version() && found->second.asker.is_unicast()) return;
    }
    if (flow.start - found->second.time > longest_wait_after_dns) return;
    flow.dns_answer = found->second.number;
    flow.after_dns = flow.start - found->second.time;
  }

  void append(Chain& chain, const PacketBuffer& packet, const FlowKey& key, bool gives_addresses) {
    Direction direction = packet.direction;
    if (chain.key != packet.flow->key) {
      const bool is_to_client =
          key.protocol == chain.key.protocol && has_ports(key.protocol)
              ? key.destination == chain.key.source || key.source == chain.key.destination
              : key.destination.address == chain.key.source.address;
      direction = is_to_client ? Direction::down : Direction::up;
    }
    Header header{0,
                  world_.now(),
                  packet.number,
                  packet.interface,
                  packet.wire_length,
                  static_cast<std::uint32_t>(packet.bytes().size()),
                  static_cast<std::uint32_t>(packet.options().size()),
                  packet.link_type,
                  direction,
                  gives_addresses};
    Spool& spool = recording_.spool_;
    Spool::Address address = spool.append(raw_bytes(&header));
    spool.append(packet.bytes());
    spool.append(packet.options());
    if (starting_) {
      starting_->first_packet = address;
      recording_.flows_.push_back(*std::exchange(starting_, std::nullopt));
    } else {
      spool.overwrite(chain.last, raw_bytes(&address));
    }
    ++chain.packets[direction];
    note_round_trip(chain, packet, direction);
    chain.last = address;
    chain.last_time = world_.now();
    chain.last_flags = packet.layout.tcp_flags;
  }

  void note_round_trip(const Chain& chain, const PacketBuffer& packet, Direction direction) {
    if (chain.packets[opposite(direction)] != 1 || chain.packets[direction] > 2) return;
    const bool answers_syn = (chain.last_flags & TcpHeader::syn) != 0 &&
                             packet.layout.has_tcp_flag(TcpHeader::ack) &&
                             (chain.packets[direction] == 1 || direction == chain.first_direction);
    const bool answers_ping = chain.packets[direction] == 1 &&
                              packet.transport().size() >= icmp_header_size &&
                              packet.layout.protocol != Protocol::udp &&
                              is_udp_or_icmp(packet.layout.protocol) && is_echo_reply(packet);
    std::map<Address, Duration>& known = recording_.round_trips_;
    if ((!answers_syn && !answers_ping) || (known.size() >= most_awaited && !known.contains(packet.source())))
      return;
    Duration& least = known.try_emplace(packet.source(), Duration::max()).first->second;
    least = std::min(least, world_.now() - chain.last_time);
  }

  Recording& recording_;
  World world_;
  std::vector<Slot> slots_;
  std::optional<RecordedFlow> starting_;
  std::map<Endpoint, std::shared_ptr<Chain>> requests_;
  // By the address and who asked for it; and by the address alone.
  std::map<std::pair<Address, Address>, Answer> answers_;
};

void Recording::read(CaptureFeed& feed, const FlowTableSettings& settings,
                     const std::function<void()>& on_progress) {
  constexpr std::uint64_t packets_between_progress = 4096;
  constexpr std::size_t most_open_flows = 400'000;
  Sorter sorter(*this, {settings.idle, settings.client_networks, 0, most_open_flows});
  for (CaptureFeed::Item item; feed.next(item);) {
    sorter.add(item);
    duration_ = item.time - start_of_run;
    if (++packet_count_ % packets_between_progress == 0) on_progress();
  }
}

RecordedPacket Recording::load(Spool::Address address, PacketPool& pool, Part part) const {
  // One read gets most packets' headers.
  std::array<std::uint8_t, sizeof(Header) + room_for_headers> start;  // NOLINT(*-member-init)
  spool_.read(address, ByteSpan(start).first(std::min<std::size_t>(start.size(), spool_.size() - address)));
  Header header;
  std::copy_n(start.begin(), sizeof header, raw_bytes(&header).begin());
  const Spool::Address bytes_at = address + sizeof header;
  std::vector<std::uint8_t> options(part == Part::whole ? header.options_size : 0);
  spool_.read(bytes_at + header.size, options);
  Packet packet = pool.allocate(
      part == Part::whole ? header.size : std::min<std::size_t>(header.size, room_for_headers), options);
  if (packet->bytes().size() <= room_for_headers) {
    std::copy_n(start.begin() + sizeof header, packet->bytes().size(), packet->bytes().begin());
  } else {
    spool_.read(bytes_at, packet->bytes());
  }
  packet->parse(header.link_type, std::max(header.wire_length, part == Part::whole ? 0 : header.size));
  packet->interface = header.interface;
  packet->direction = header.direction;
  packet->number = header.number;
  packet->from_outside = true;
  return {std::move(packet), header.time,           address, bytes_at, header.size,
          header.next,       header.gives_addresses};
}

}  // namespace meander
