#pragma once

#include "node/topology.h"
#include "report/csv_table.h"

namespace meander {

// Writes a row of CSV for each packet as it is delivered or dropped. Its packets must keep their journeys.
class PacketTable final : private Witness {
 public:
  PacketTable(World& world, const Topology& topology, ByteSink& sink);
  ~PacketTable() override { world_.ledger.remove_witness(*this); }

  // Hands the last rows to the sink.
  void flush() { table_.flush(); }

 private:
  void delivered(const PacketBuffer& packet, Time time) override { add(packet, time, "", ""); }
  void dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) override;
  void add(const PacketBuffer& packet, Time time, std::string_view place, std::string_view reason);

  World& world_;
  const Topology& topology_;
  CsvTable table_;
  std::uint64_t rows_ = 0;
};

}  // namespace meander
