#include "report/packets/packet_table.h"

#include <fmt/core.h>

#include <iterator>

#include "report/csv.h"
#include "report/places.h"

namespace meander {

PacketTable::PacketTable(World& world, const Topology& topology, ByteSink& sink)
    : world_(world),
      topology_(topology),
      sink_(sink),
      rows_("packet,flow,direction,protocol,source,destination,bytes,fate,place,reason,entered_s,left_s,delay_s,"
            "delaybox_s,queue_s,transmission_s,propagation_s,cpu_s\n") {
  world_.ledger.add_witness(*this);
}

void PacketTable::flush() {
  sink_.write(bytes_of(rows_));
  rows_.clear();
}

void PacketTable::dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) {
  add(packet, world_.now(),
      fmt::format("dropped,{},{}", csv_text(describe_place(topology_, packet, element)), name_of(reason)));
}

void PacketTable::add(const PacketBuffer& packet, Time time, std::string_view fate) {
  constexpr std::size_t chunk_size = std::size_t{64} * 1024;
  const auto out = std::back_inserter(rows_);
  const auto add_seconds = [&](Duration duration) {
    constexpr std::int64_t per_second = 1'000'000'000;
    fmt::format_to(out, ",{}.{:09}", duration.count() / per_second, duration.count() % per_second);
  };
  const FlowKey key = FlowKey::of(packet);
  const auto text_of = [&](const Endpoint& end) {
    if (!key.is_ip()) return std::string{};
    return packet.layout.fragment == Fragment::later ? end.address.text() : key.text_of(end);
  };
  fmt::format_to(out, "{},{},{},{},{},{},{},{}", packet.number == 0 ? "" : std::to_string(packet.number),
                 packet.flow->number, name_of(packet.direction), key.is_ip() ? name_of(key.protocol) : "non-ip",
                 text_of(key.source), text_of(key.destination), packet.size().count, fate);
  add_seconds(packet.entered - start_of_run);
  add_seconds(time - start_of_run);
  add_seconds(time - packet.entered);
  for (const Duration part : packet.journey()->parts_at(time - packet.entered)) add_seconds(part);
  rows_ += '\n';
  if (rows_.size() >= chunk_size) flush();
}

}  // namespace meander
