#include "report/packets/packet_table.h"

#include <fmt/core.h>

#include "report/places.h"

namespace meander {
namespace {

// Exact, so that the parts add up.
std::string seconds(Duration time) {
  constexpr std::int64_t per_second = 1'000'000'000;
  return fmt::format("{}.{:09}", time.count() / per_second, time.count() % per_second);
}

}  // namespace

PacketTable::PacketTable(World& world, const Topology& topology, ByteSink& sink)
    : world_(world),
      topology_(topology),
      table_(sink, {"packet", "flow", "direction", "protocol", "source", "destination", "bytes", "fate",
                    "place", "reason", "entered_s", "left_s", "delay_s", "delaybox_s", "queue_s",
                    "transmission_s", "propagation_s", "cpu_s"}) {
  world_.ledger.add_witness(*this);
}

void PacketTable::dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) {
  add(packet, world_.now(), describe_place(topology_, packet, element), name_of(reason));
}

void PacketTable::add(const PacketBuffer& packet, Time time, std::string_view place,
                      std::string_view reason) {
  // Short writes hold live traffic up less.
  constexpr std::uint64_t rows_per_write = 256;
  const FlowKey key = FlowKey::of(packet);
  const auto text_of = [&](const Endpoint& end) {
    if (!key.is_ip()) return std::string{};
    return packet.layout.fragment == Fragment::later ? end.address.text() : key.text_of(end);
  };
  table_.add(packet.number == 0 ? "" : std::to_string(packet.number), packet.flow->number,
             name_of(packet.direction), key.protocol_name(), text_of(key.source), text_of(key.destination),
             packet.layout.size, std::string_view(reason.empty() ? "delivered" : "dropped"), place, reason,
             seconds(packet.entered - start_of_run), seconds(time - start_of_run),
             seconds(time - packet.entered));
  for (const Duration part : packet.journey()->parts_at(time - packet.entered)) table_.add(seconds(part));
  table_.end_row();
  if (++rows_ % rows_per_write == 0) flush();
}

}  // namespace meander
