#include "wire/flow_table.h"

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>

#include "core/arena.h"
#include "wire/connection_state.h"

namespace meander {
namespace {

// The last ACK and late retransmissions still belong to a closed connection. Linux waits as long for them.
constexpr Duration linger = std::chrono::seconds{60};
constexpr std::size_t remembered_conversations = 400'000;
constexpr std::size_t fewest_flows_between_sweeps = 4096;

struct TrackedFlow {
  Flow flow;
  ConnectionState connection;
  // Where it stands in the index, if packets can still join it.
  std::optional<std::uint64_t> indexed_as;
  std::uint32_t earlier_uses = 0;
};

struct AlreadyHashed {
  using is_avalanching = void;
  std::size_t operator()(std::uint64_t hash) const { return hash; }
};

// What is left of an ended flow, so that the next on the same ports draws afresh and keeps its client.
struct Predecessor {
  std::uint32_t uses = 0;
  bool client_is_lower = false;
};

}  // namespace

class FlowTable::Implementation {
 public:
  explicit Implementation(FlowTableSettings settings) : settings_(std::move(settings)) {}

  void assign(PacketBuffer& packet, const FlowKey& key, FlowHash hash, Time now,
              std::optional<Direction> side) {
    const auto found = index_.find(hash.conversation);
    TrackedFlow* tracked = found == index_.end() ? nullptr : slots_[found->second].get();
    if (tracked == nullptr || has_ended_before(packet, direction_in(tracked->flow, hash), *tracked, now))
        [[unlikely]] {
      if (tracked != nullptr) close(*tracked);
      tracked = &open(packet, key, hash.conversation, now, side);
    }

    Flow& flow = tracked->flow;
    flow.add(packet, side.value_or(direction_in(flow, hash)), now);
    if ((packet.layout.tcp_flags & (TcpHeader::syn | TcpHeader::fin | TcpHeader::rst)) != 0) {
      tracked->connection.observe(packet);
      flow.closed = tracked->connection.closed();
    }
  }

  Flow& open_pinned(const FlowKey& key, Time start) {
    if (++opened_since_sweep_ > sweep_interval_) sweep(start);
    const std::uint64_t hash = FlowHash(key).conversation;
    if (const auto found = index_.find(hash); found != index_.end()) close(*slots_[found->second]);
    Flow& flow = add(key, hash, start).flow;
    flow.pins = 1;
    return flow;
  }

  std::uint32_t probable_slot(FlowHash hash) const {
    const auto found = index_.find(hash.conversation);
    return found == index_.end() ? 0 : found->second;
  }

  void anticipate(std::span<const std::uint32_t> slots) const {
    if (slots_.empty()) return;
    for (const std::uint32_t slot : slots) prefetch_to_read(slots_[slot].get());
  }

  std::vector<const Flow*> flows() const {
    std::vector<const Flow*> all;
    all.reserve(ended_.size() + slots_.size());
    for (const Flow& flow : ended_) all.push_back(&flow);
    for (const auto& tracked : slots_) {
      if (tracked->flow.number != 0) all.push_back(&tracked->flow);
    }
    std::ranges::sort(all, {}, &Flow::number);
    return all;
  }

  bool client_networks_were_idle() const { return !settings_.client_networks.empty() && !client_was_named_; }
  void set_idle(Duration idle) { settings_.idle = idle; }
  std::uint64_t seen() const { return seen_; }
  std::uint64_t evicted() const { return evicted_; }

 private:
  static Direction direction_in(const Flow& flow, FlowHash hash) {
    return flow.client_hash == hash.source ? Direction::up : Direction::down;
  }

  bool is_idle(const TrackedFlow& tracked, Time now) const {
    const Duration limit = tracked.flow.closed ? std::min(linger, settings_.idle) : settings_.idle;
    return now - tracked.flow.last_seen > limit && tracked.flow.pins == 0;
  }

  bool has_ended_before(const PacketBuffer& packet, Direction direction, const TrackedFlow& tracked,
                        Time now) const {
    return is_idle(tracked, now) || (packet.layout.has_tcp_flag(TcpHeader::syn) &&
                                     tracked.connection.is_reopened_by(packet, direction));
  }

  bool is_client(const Address& address) const {
    return std::ranges::any_of(settings_.client_networks,
                               [&](const Prefix& network) { return network.contains(address); });
  }

  static bool sender_opened(const PacketBuffer& packet) {
    return !packet.layout.has_tcp_flag(TcpHeader::syn) || !packet.layout.has_tcp_flag(TcpHeader::ack);
  }

  bool sender_is_client(const PacketBuffer& packet, const FlowKey& key, Predecessor predecessor) {
    if (const bool named = is_client(key.source.address); named != is_client(key.destination.address)) {
      client_was_named_ = true;
      return named;
    }
    if (predecessor.uses == 0 || packet.layout.has_tcp_flag(TcpHeader::syn)) return sender_opened(packet);
    return predecessor.client_is_lower == (key.source <= key.destination);
  }

  [[gnu::noinline]] TrackedFlow& open(const PacketBuffer& packet, const FlowKey& key, std::uint64_t hash,
                                      Time now, std::optional<Direction> side) {
    if (++opened_since_sweep_ > sweep_interval_) sweep(now);
    const bool from_client =
        side ? *side == Direction::up : sender_is_client(packet, key, predecessor_of(hash));
    TrackedFlow& tracked = add(from_client ? key : key.reversed(), hash, now);
    if (side) tracked.flow.opening_direction = sender_opened(packet) ? *side : opposite(*side);
    return tracked;
  }

  Predecessor predecessor_of(std::uint64_t hash) const {
    const auto remembered = predecessors_.find(hash);
    return remembered == predecessors_.end() ? Predecessor{} : remembered->second;
  }

  TrackedFlow& add(const FlowKey& key, std::uint64_t hash, Time now) {
    TrackedFlow& tracked = take_slot();
    tracked.indexed_as = hash;
    tracked.earlier_uses = predecessor_of(hash).uses;
    Flow& flow = tracked.flow;
    flow.key = key;
    flow.identity = Identity{hash} / tracked.earlier_uses;
    flow.client_hash = FlowHash::of(key.source);
    flow.number = ++seen_;
    flow.first_seen = flow.last_seen = now;
    index_.emplace(hash, flow.slot);
    return tracked;
  }

  TrackedFlow& take_slot() {
    if (free_slots_.empty()) {
      const auto slot = static_cast<std::uint32_t>(slots_.size());
      slots_.emplace_back(arena_.make<TrackedFlow>())->flow.slot = slot;
      return *slots_.back();
    }
    TrackedFlow& tracked = *slots_[free_slots_.back()];
    free_slots_.pop_back();
    return tracked;
  }

  // No further packet joins the flow. It keeps its slot while the model holds any of its packets.
  void close(TrackedFlow& tracked) {
    const Flow& flow = tracked.flow;
    if (tracked.indexed_as) {
      if (predecessors_.size() >= remembered_conversations) predecessors_.clear();
      predecessors_[*tracked.indexed_as] = {tracked.earlier_uses + 1,
                                            flow.key.source <= flow.key.destination};
      index_.erase(*tracked.indexed_as);
      tracked.indexed_as.reset();
    }
    if (flow.has_packets_in_flight() || flow.pins > 0) return;
    if (ended_.size() < settings_.ended_flows_kept) ended_.push_back(flow);
    const std::uint32_t slot = flow.slot;
    tracked = {};
    tracked.flow.slot = slot;
    free_slots_.push_back(slot);
  }

  // Runs once for every so many new flows, so its cost per flow is constant and an idle model needs no timer.
  void sweep(Time now) {
    for (const auto& tracked : slots_) {
      if (tracked->flow.number != 0 && (!tracked->indexed_as || is_idle(*tracked, now))) close(*tracked);
    }
    if (index_.size() > settings_.open_flow_limit) evict_longest_idle();
    opened_since_sweep_ = 0;
    sweep_interval_ = std::max(fewest_flows_between_sweeps, slots_.size() / 8);
  }

  void evict_longest_idle() {
    std::vector<TrackedFlow*> open_flows;
    open_flows.reserve(index_.size());
    for (const auto& entry : index_) open_flows.push_back(slots_[entry.second].get());
    std::ranges::sort(open_flows, {}, [](const TrackedFlow* tracked) {
      return std::pair{tracked->flow.last_seen, tracked->flow.number};
    });
    open_flows.resize(open_flows.size() - settings_.open_flow_limit);
    for (TrackedFlow* tracked : open_flows) close(*tracked);
    evicted_ += open_flows.size();
  }

  FlowTableSettings settings_;
  Arena arena_;
  std::vector<Arena::Owned<TrackedFlow>> slots_;
  std::vector<std::uint32_t> free_slots_;
  boost::unordered_flat_map<std::uint64_t, std::uint32_t, AlreadyHashed> index_;
  boost::unordered_flat_map<std::uint64_t, Predecessor> predecessors_;
  std::deque<Flow> ended_;
  std::uint64_t seen_ = 0;
  std::uint64_t evicted_ = 0;
  bool client_was_named_ = false;
  std::size_t opened_since_sweep_ = 0;
  std::size_t sweep_interval_ = fewest_flows_between_sweeps;
};

FlowTable::FlowTable(FlowTableSettings settings)
    : implementation_(std::make_unique<Implementation>(std::move(settings))) {}
FlowTable::~FlowTable() = default;

void FlowTable::assign(PacketBuffer& packet, const FlowKey& key, FlowHash hash, Time now,
                       std::optional<Direction> side) {
  implementation_->assign(packet, key, hash, now, side);
}

Flow& FlowTable::open_pinned(const FlowKey& key, Time start) {
  return implementation_->open_pinned(key, start);
}
std::uint32_t FlowTable::probable_slot(FlowHash hash) const { return implementation_->probable_slot(hash); }
void FlowTable::anticipate(std::span<const std::uint32_t> slots) const { implementation_->anticipate(slots); }

bool FlowTable::client_networks_were_idle() const { return implementation_->client_networks_were_idle(); }
void FlowTable::set_idle(Duration idle) { implementation_->set_idle(idle); }
std::uint64_t FlowTable::flows_seen() const { return implementation_->seen(); }
std::uint64_t FlowTable::flows_evicted() const { return implementation_->evicted(); }
std::vector<const Flow*> FlowTable::flows() const { return implementation_->flows(); }

}  // namespace meander
