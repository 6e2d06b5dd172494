#include "recorders.h"

#include "console.h"
#include "scenario/toml_text.h"

namespace meander {

Recorders::Recorders(World& world, const Experiment& experiment, const ResultFlags& results, Outputs& outputs,
                     Options options)
    : world_(world),
      experiment_(experiment),
      results_(results),
      outputs_(outputs),
      options_(std::move(options)) {
  const Scenario& scenario = experiment.scenario;
  if (results.explain || results.packets) world.pool.keep_journeys();
  outputs.open_report(results.report);
  if (results.capture) capture_ = &open_capture(*results.capture);
  if (capture_ != nullptr && scenario.taps.empty()) both_sides_.emplace(*capture_);
  if (capture_ == nullptr && !scenario.taps.empty())
    print_warning("the taps record nothing without --capture FILE");
  if (results.packets)
    table_.emplace(world, scenario.topology,
                   outputs.open_file(*results.packets, options_.live_backlog.has_value()));
  if (results.needs_report(scenario.expectations)) observation_.emplace(world, scenario);
}

CaptureWriter& Recorders::open_capture(const std::string& path) {
  CaptureWriter& writer = outputs_.open_capture(path, world_.pool, options_.live_backlog);
  if (CaptureFormat::for_name(path).container == Container::pcap) return writer;
  return annotators_.emplace_back(writer, reproducing_text(experiment_.settings, options_.command),
                                  results_.explain ? &world_ : nullptr);
}

void Recorders::watch(Network& network, const std::function<Timestamp()>& clock) {
  const Scenario& scenario = experiment_.scenario;
  if (capture_ != nullptr && !both_sides_) taps_.emplace(world_, network, scenario.taps, *capture_, clock);
  if (results_.dropped) dropped_.emplace(world_, scenario.topology, open_capture(*results_.dropped), clock);
  if (observation_) observation_->watch(network);
}

void Recorders::finish(Report& report) {
  if (taps_) taps_->finish();
  if (dropped_) dropped_->finish();
  if (table_) table_->flush();
  if (observation_) observation_->add_to(report);
}

}  // namespace meander
