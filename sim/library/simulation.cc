#include "meander/simulation.h"

#include <limits>

#include "apps/flow_plans.h"
#include "capture/output_file.h"
#include "library/blueprint.h"
#include "library/node_host.h"
#include "report/expectation.h"
#include "report/json_report.h"
#include "report/observation.h"
#include "report/packets/annotator.h"
#include "report/packets/taps.h"
#include "scenario/path_reader.h"
#include "scenario/toml_text.h"

namespace meander {
namespace {

Scenario read_with(Setting root, const Extensions& extensions) {
  root.extend(extensions);
  return read_scenario(root);
}

// What --capture would write.
class CaptureFile : Pinned {
 public:
  CaptureFile(const std::string& path, std::string header)
      : format_(CaptureFormat::for_name(path)),
        file_(path),
        compressor_(compress_into(file_, format_.compression)),
        writer_(CaptureWriter::open(*compressor_, format_.container, path)),
        annotator_(*writer_, std::move(header), nullptr) {}

  CaptureWriter& writer() { return annotator_; }
  void commit() {
    writer_->finish();
    file_.commit();
  }

 private:
  CaptureFormat format_;
  OutputFile file_;
  std::unique_ptr<ByteSink> compressor_;
  std::unique_ptr<CaptureWriter> writer_;
  Annotator annotator_;
};

class Action {
 public:
  Action(Scheduler& scheduler, std::function<void()> run)
      : run_(std::move(run)), timer(scheduler, call<&Action::fire>(this)) {}

 private:
  // From a copy, because running it destroys this.
  void fire() { std::exchange(run_, nullptr)(); }

  std::function<void()> run_;

 public:
  Timer timer;
};

}  // namespace

class Simulation::Engine {
 public:
  Engine(Blueprint::Parts own_parts, const std::filesystem::path& capture)
      : parts(std::move(own_parts)), scenario(read_with(parts.root, parts.extensions)) {
    TrafficPlan plan = plan_traffic(scenario);
    const auto clock = [this] { return Timestamp{world.now() - start_of_run}; };
    if (!capture.empty()) {
      CaptureWriter& writer =
          capture_.emplace(capture.string(), reproducing_text(parts.root, "library")).writer();
      if (scenario.taps.empty()) both_sides_.emplace(writer).declare(LinkType::raw_ip);
      if (!scenario.taps.empty()) taps_.emplace(world, network, scenario.taps, writer, clock);
    }
    observation_.watch(network);
    traffic.emplace(world, network, std::move(plan),
                    Traffic::Options{both_sides_ ? &*both_sides_ : nullptr, clock});
    // So that a closed port answers with a reset, as a host's does.
    for (const auto& [name, id] : scenario.topology.node_ids) traffic->tcp_at(id);
  }

  ~Engine() {
    try {
      finish();
    } catch (const RunError&) {  // NOLINT(bugprone-empty-catch): a program that wants to know calls finish().
    }
  }

  void run_until(meander::Time limit) {
    if (!may_run_) throw std::logic_error("the simulation is already running, has finished, or has thrown");
    may_run_ = is_stopped = false;
    for (meander::Time next = world.scheduler.next_due(); !is_stopped && next <= limit && next != never;
         next = world.scheduler.next_due())
      world.scheduler.run_next();
    if (!is_stopped && limit != never) world.scheduler.run_until(limit);
    may_run_ = true;
  }

  void finish() {
    may_run_ = false;
    if (std::exchange(is_finished_, true) || !capture_) return;
    if (taps_) taps_->finish();
    capture_->commit();
  }

  std::string report() const {
    Report report = gather_report(world, network);
    traffic->add_results(report);
    observation_.add_to(report);
    return to_json(report);
  }

  const Blueprint::Parts parts;
  const Scenario scenario;
  const std::vector<Expectation> expectations = read_expectations(scenario.expectations);
  Warnings warnings = scenario.warnings;
  World world{scenario.seed,
              {.idle = scenario.flow_idle,
               .client_networks = {},
               .ended_flows_kept = std::numeric_limits<std::size_t>::max()}};
  Network network{world, scenario.topology, nullptr};
  std::map<NodeId, NodeHost> hosts;
  std::optional<Traffic> traffic;
  std::map<TimerId, Action> actions;
  std::uint64_t last_timer = 0;
  bool is_stopped = false;

 private:
  Observation observation_{world, scenario};
  std::optional<CaptureFile> capture_;
  std::optional<SideCapture> both_sides_;
  std::optional<Taps> taps_;
  bool may_run_ = true;
  bool is_finished_ = false;
};

Simulation::Simulation(const Blueprint& blueprint, const std::filesystem::path& capture)
    : engine_(std::make_unique<Engine>(*blueprint.parts_, capture)) {}
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;
Simulation::~Simulation() = default;

Host& Simulation::host(std::string_view name) {
  const NodeId id = engine_->scenario.topology.node_named(name);
  return engine_->hosts.try_emplace(id, *engine_->traffic, id, engine_->parts.extensions).first->second;
}

void Simulation::change_link(std::string_view name, const Keys& keys) {
  Path& path = engine_->network.path(engine_->scenario.topology.link_named(name));
  Setting settings{.origin = "link " + std::string(name)};
  assign_keys(settings, keys);
  settings.extend(engine_->parts.extensions);
  path.apply(read_change_to(path.settings(), settings, engine_->warnings));
}

Simulation::Time Simulation::now() const { return engine_->world.now() - start_of_run; }

Simulation::TimerId Simulation::at(Time time, std::function<void()> action) {
  if (!action || meander::Time{time} > horizon)
    throw UsageError("a timer needs an action, and a time within 200 years");
  const auto id = static_cast<TimerId>(++engine_->last_timer);
  const auto run = [&actions = engine_->actions, id, action = std::move(action)] {
    actions.erase(id);
    action();
  };
  engine_->actions.try_emplace(id, engine_->world.scheduler, run)
      .first->second.timer.arm(meander::Time{time});
  return id;
}

Simulation::TimerId Simulation::after(std::chrono::nanoseconds delay, std::function<void()> action) {
  return at(now() + std::min(delay, horizon - start_of_run - now() + Time{1}), std::move(action));
}

void Simulation::cancel(TimerId timer) { engine_->actions.erase(timer); }

void Simulation::run_until(Time time) { engine_->run_until(std::min(meander::Time{time}, horizon)); }
void Simulation::run_for(std::chrono::nanoseconds duration) {
  run_until(now() + std::min(duration, longest_duration));
}

void Simulation::run() {
  const std::optional<Duration>& duration = engine_->scenario.duration;
  engine_->run_until(duration ? meander::Time{*duration} : never);
}

void Simulation::stop() { engine_->is_stopped = true; }
void Simulation::finish() { engine_->finish(); }
std::string Simulation::report() const { return engine_->report(); }

std::vector<std::string> Simulation::misses(const std::vector<std::string>& expectations) const {
  const std::vector<Setting> lines = flag_values("expectation", expectations);
  return find_misses(lines.empty() ? engine_->expectations : read_expectations(lines), report());
}

std::vector<std::string> Simulation::warnings() const {
  Warnings all = engine_->warnings;
  std::ranges::copy(warnings_about(engine_->world, engine_->network), std::back_inserter(all));
  return all;
}

}  // namespace meander
