#include "meso/simulation.h"

#include "meso/reporter.h"
#include "meso/traffic.h"

namespace meander::meso {

Results simulate(const Configuration& configuration, CsvFiles* files, const Progress& progress) {
  constexpr Step steps_between_progress = 50;
  const Parameters& parameters = configuration.parameters;
  const Identity identity = Identity{configuration.seed} / "meso" / parameters.random_offset;
  Sample sample;
  sample.routers.resize(configuration.plan.routers.size());
  sample.long_lived.resize(configuration.long_lived.size());
  Scheduler scheduler;
  Network network(configuration, identity / "drops", sample, files != nullptr && parameters.flow_matrix);
  Traffic traffic(configuration, identity, scheduler, network, sample, parameters.trace ? files : nullptr);
  Reporter reporter(configuration);

  for (Step now = 0; now < parameters.total_steps();) {
    sample.begin_next();
    const auto interval_end = static_cast<Step>(now + parameters.interval_steps);
    while (now < interval_end) {
      now = std::min(now + steps_between_progress, interval_end);
      scheduler.run_until(Time{parameters.step_length * now - Duration{1}});
      progress(ratio(now, parameters.total_steps()),
               reporter.totals().all_classes().packets_in + sample.all_classes().packets_in);
    }
    network.measure();
    traffic.measure(now);
    reporter.add(sample);
    if (files != nullptr) files->write(sample, reporter.totals());
  }
  return reporter.results(network.counts(), network.count_in_flight());
}

}  // namespace meander::meso
