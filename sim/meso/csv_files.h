// The measures and traces as tables, with a row for each interval and thing measured.
#pragma once

#include <deque>

#include "meso/configuration.h"
#include "meso/measures.h"
#include "meso/tracer.h"
#include "report/csv_table.h"

namespace meander::meso {

class CsvFiles final : public Tracer {
 public:
  // Gives the sink for a file's name. It must outlive this.
  using Open = std::function<ByteSink&(const std::string& name)>;

  CsvFiles(const Configuration& configuration, Open open_file);

  // `totals` includes `sample`. The files are brought up to date every MB intervals, and after the last.
  void write(const Sample& sample, const Sample& totals);

  void trace_state(Step now, const Flow& flow, TraceEvent event) override;
  void trace_packet(Step now, const Flow& flow, const Packet& packet) override;

 private:
  CsvTable* open(const std::string& name, std::string_view columns, std::span<const Measure> measures = {});
  CsvTable& begin_row(CsvTable* table, const Sample& sample) const;
  void add_measures(CsvTable& table, const ClassSample& sample, std::span<const Measure> measures) const;
  void add_router(CsvTable& table, RouterId id) const;

  void write_flows(const Sample& sample);
  void write_long_lived(const Sample& sample);
  void write_routers(const Sample& sample);
  void write_links(const Sample& sample);
  void write_totals(const Sample& totals);

  const Configuration& configuration_;
  const Parameters& parameters_;
  const Plan& plan_;
  Open open_;
  std::deque<CsvTable> tables_;
  CsvTable* summary_;
  CsvTable* aggregate_;
  CsvTable* classes_;
  CsvTable* routers_;
  CsvTable* router_totals_;
  // Each null in a run that has no such thing.
  CsvTable* long_lived_ = nullptr;
  CsvTable* links_ = nullptr;
  CsvTable* matrix_ = nullptr;
  CsvTable* states_ = nullptr;
  CsvTable* packets_ = nullptr;
};

}  // namespace meander::meso
