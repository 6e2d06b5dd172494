#include "realtime_run.h"

#include <fmt/core.h>

#include "core/format.h"
#include "core/text/quantity.h"
#include "report/summary.h"

namespace meander {
namespace {

// Without --max-lateness, a run that is later than this for one packet in a hundred draws a warning.
constexpr Duration noticeable_lateness = std::chrono::milliseconds{1};

// Bounded, so that memory stays flat however long the run and whatever floods it.
FlowTableSettings flow_settings(const Scenario& scenario, const RealtimeOptions& options) {
  return {.idle = scenario.flow_idle,
          .client_networks = options.client_networks,
          .ended_flows_kept = 100'000,
          .open_flow_limit = 200'000};
}

}  // namespace

void RealtimeFlags::declare(Command command, const std::string& group) {
  command.add({"--busy-poll", "", "Never sleeps: takes a whole core, for more exact timing", group},
              busy_poll_);
  command.add({"--max-lateness", "TIME",
               "Status 3 if a packet leaves later than this, or the kernel drops one", group},
              max_lateness_);
  memory.declare(command);
  command.add({"--control", "SOCKET", "Where meander ctl reaches this run", group}, control_);
}

std::optional<std::string> RealtimeFlags::any_given() const {
  if (busy_poll_) return "--busy-poll";
  if (max_lateness_) return "--max-lateness";
  if (control_) return "--control";
  return std::nullopt;
}

RealtimeOptions RealtimeFlags::load(std::string command) const {
  RealtimeOptions options;
  options.command = std::move(command);
  options.busy_poll = busy_poll_;
  if (max_lateness_)
    options.max_lateness = flag_value("--max-lateness", *max_lateness_).parse(parse_duration);
  options.memory_limit = memory.value_or(default_memory_limit);
  try {
    options.control = control_ ? std::filesystem::absolute(*control_) : default_control_path();
  } catch (const RunError& error) {
    print_warning(std::string("meander ctl cannot reach this run: ") + error.what());
  }
  return options;
}

RealtimeRun::RealtimeRun(const Experiment& experiment, const RealtimeOptions& options,
                         const ResultFlags& results, const std::vector<Attachment>& attachments)
    : experiment_(experiment),
      results_(results),
      options_(options),
      world_(experiment.scenario.seed, flow_settings(experiment.scenario, options)),
      loop_(world_.scheduler, options.busy_poll),
      // What waits to be written is held in the pool too.
      recorders_(world_, experiment, results, outputs_,
                 {options.command, std::min(Bytes{128'000'000}, Bytes{options.memory_limit.count / 4})}) {
  // Simulated senders pass no port, where packets could be dropped.
  world_.pool.set_limit(options.memory_limit + virtual_time_memory_limit);
  warn_of_idle_reactive(experiment.scenario);
  if (SideCapture* sides = recorders_.both_sides())
    sides->declare(attachments[0].role == Node::Role::real ? LinkType::raw_ip
                                                           : attachments[0].port->description().link_type);
  emulator_.emplace(world_, loop_, experiment.scenario.topology, attachments,
                    EmulatorOptions{options.memory_limit, recorders_.both_sides(),
                                    [this](const std::string& text) { warn(text); },
                                    [this] { show_activity(); }, experiment.traffic});
  recorders_.watch(emulator_->network(), [this] { return emulator_->timestamp(); });
  outputs_.flush_captures();
  controller_.emplace(world_, loop_, *emulator_);
  if (options.control) {
    control_server_.emplace(loop_, *options.control,
                            [this](const std::string& request) { return controller_->answer(request); });
  }
}

void RealtimeRun::warn(const std::string& text) {
  status_line_.wipe();
  print_warning(text);
}

void RealtimeRun::show_activity() {
  for (const std::string& failure : outputs_.flush_captures())
    warn(failure + "; the traffic goes on without the capture");
  if (!options_.shows_status || !status_line_.on_terminal()) return;
  const PacketTotals& packets = world_.ledger.totals();
  status_line_.show(fmt::format("{} in, {} delivered, {} dropped, {} in flight; late by {} (p99)", packets.in,
                                packets.delivered, packets.dropped, world_.ledger.in_flight(),
                                to_rough_text(emulator_->lateness().percentile(0.99))));
}

void RealtimeRun::stop_on(Signals& signals) {
  signal_watch_.emplace(loop_, signals.descriptor(), [this, &signals] {
    if (signals.take()) loop_.stop();
    return false;
  });
}

int RealtimeRun::finish() {
  status_line_.wipe();
  control_server_.reset();
  Report report = emulator_->report();
  RealtimeResult& realtime = *report.realtime;
  recorders_.finish(report);
  outputs_.finish_captures();
  realtime.capture_drops = outputs_.packets_left_out();
  print_warnings(warnings_about(world_, emulator_->network()));
  if (const std::uint64_t count = report.packets.dropped_for(DropReason::memory); count > 0) {
    warn(fmt::format("{} dropped because those held took over {}; see --max-memory",
                     count_of(count, "packet"), to_text(options_.memory_limit)));
  }
  const bool late = options_.max_lateness ? realtime.lateness_max > *options_.max_lateness
                                          : realtime.lateness_p99 > noticeable_lateness;
  const bool missed = options_.max_lateness && (late || realtime.host_drops > 0);
  if (late || realtime.host_drops > 0) {
    const std::string text =
        fmt::format("the machine could not keep up: packets left up to {} late, and the kernel dropped {}",
                    to_rough_text(realtime.lateness_max), realtime.host_drops);
    missed ? print_error(fmt::format("--max-lateness {}: {}", to_text(*options_.max_lateness), text))
           : warn(text);
  }
  print_note(summarize(report));
  try {
    outputs_.commit(report);
  } catch (const RunError&) {
    // A failed output must not hide why the run ended.
    if (emulator_->failure()) print_error(*emulator_->failure());
    throw;
  }
  if (emulator_->failure()) throw RunError(*emulator_->failure());
  const int status = results_.judge(report, experiment_.scenario.expectations);
  return missed ? exit_status::expectation_missed : status;
}

}  // namespace meander
