// Gives every packet that enters the model its flow, its direction and its random identity.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "wire/address.h"
#include "wire/flow.h"
#include "wire/packet.h"

namespace meander {

inline constexpr Duration default_flow_idle = std::chrono::minutes{5};

struct FlowTableSettings {
  // A flow without a packet for this long has ended.
  Duration idle = default_flow_idle;
  // An end inside one of these is the client, if the other end is not.
  std::vector<Prefix> client_networks;
  // How many ended flows are kept for the report.
  std::size_t ended_flows_kept = 0;
  // With more flows than this, the longest idle are ended early.
  std::size_t open_flow_limit = 4'000'000;
};

class FlowTable : Pinned {
 public:
  explicit FlowTable(FlowTableSettings settings);
  ~FlowTable();

  // `side` is the direction where the source knows it, as a port does. Otherwise the client is the sender
  // of the SYN, the receiver of the SYN-ACK, or the sender of the first packet.
  void assign(PacketBuffer& packet, const FlowKey& key, FlowHash hash, Time now,
              std::optional<Direction> side = {});

  // A new flow of a simulated client, with one pin. It ends any other of the same key.
  Flow& open_pinned(const FlowKey& key, Time start);

  // To fetch flows from memory before their packets come: their slots, or 0 for those that are not open.
  std::uint32_t probable_slot(FlowHash hash) const;
  void anticipate(std::span<const std::uint32_t> slots) const;

  std::uint64_t flows_seen() const;
  // Flows that were ended early because of the limit.
  std::uint64_t flows_evicted() const;
  // Whether the client networks were given, and told the ends of no flow apart.
  bool client_networks_were_idle() const;
  void set_idle(Duration idle);
  // The open flows and the ended ones that were kept, in order of their first packets.
  std::vector<const Flow*> flows() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace meander
