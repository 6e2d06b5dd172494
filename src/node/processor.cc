#include "node/processor.h"

#include <algorithm>

namespace meander {

// Takes one datagram through its stages, and with it the fragments, copies and ICMP errors that it causes.
class Processor::Worker : Pinned {
 public:
  Worker(Processor& processor, std::vector<Worker*>& idle)
      : processor_(processor),
        idle_(idle),
        timer_(processor.world_.scheduler, call<&Worker::carry_on>(this)) {}

  void add(Packet packet) { tasks_.push(std::move(packet)); }
  std::size_t held() const { return tasks_.size(); }
  Duration time_not_yet_spent() const {
    return timer_.armed() ? until_ - processor_.world_.now() : Duration::zero();
  }

  void work() {
    while (!tasks_.empty()) {
      if (const Duration cost = processor_.cost_of(tasks_.front()); cost > Duration::zero()) {
        processor_.results_.kernel_time += cost;
        timer_.arm(until_ = processor_.world_.now() + cost);
        return;
      }
      run_stage();
    }
    idle_.push_back(this);
    ++processor_.free_cpus_;
    processor_.dispatch();
  }

 private:
  void carry_on() {
    run_stage();
    work();
  }

  void run_stage() {
    Packet packet = tasks_.pop();
    const auto stage = static_cast<Stage>(packet->stage);
    Worker* const outer = std::exchange(processor_.running_, this);
    processor_.run_stage_(stage, std::move(packet));
    processor_.running_ = outer;
  }

  Processor& processor_;
  std::vector<Worker*>& idle_;
  PacketQueue tasks_;
  Time until_;
  Timer timer_;
};

struct Processor::Station {
  PacketQueue waiting;
  Bytes waiting_bytes;
  std::deque<Worker> workers;
  std::vector<Worker*> idle;
};

class Processor::Process : Pinned {
 public:
  Process(Processor& processor, const UserProcess& settings, std::size_t index)
      : processor_(processor),
        settings_(settings),
        stream_(processor.identity_ / "process" / index),
        timer_(processor.world_.scheduler, call<&Process::change_state>(this)) {
    timer_.arm(processor.world_.now());
  }

  Deadline asked() const { return asked_; }
  Duration time_worked() const {
    return worked_ + (working_since_ ? processor_.world_.now() - *working_since_ : Duration::zero());
  }

  void start() {
    working_since_ = processor_.world_.now();
    timer_.arm(*working_since_ + std::max(settings_.work.draw_duration(stream_), Duration{1}));
  }

 private:
  void change_state() {
    if (working_since_) {
      worked_ = time_worked();
      working_since_.reset();
      ++processor_.free_cpus_;
      timer_.arm(processor_.world_.now() + settings_.sleep.draw_duration(stream_));
    } else {
      asked_ = timer_.scheduler().deadline_at(processor_.world_.now());
      processor_.waiting_processes_.push_back(this);
    }
    processor_.dispatch();
  }

  Processor& processor_;
  const UserProcess& settings_;
  RandomStream stream_;
  Deadline asked_;
  std::optional<Time> working_since_;
  Duration worked_{};
  Timer timer_;
};

Processor::Processor(World& world, Identity identity, ProcessorSettings settings, RunStage run_stage)
    : world_(world),
      identity_(identity),
      settings_(std::move(settings)),
      run_stage_(std::move(run_stage)),
      free_cpus_(settings_.cpus) {
  const bool contended = settings_.contention != Contention::none;
  if (!contended) free_cpus_ = stage_names.size() + settings_.processes.size();
  while (stations_.size() < (contended ? 1 : stage_names.size())) {
    Station& station = *stations_.emplace_back(std::make_unique<Station>());
    while (station.idle.size() < (settings_.contention == Contention::per_cpu ? settings_.cpus : 1)) {
      station.idle.push_back(&station.workers.emplace_back(*this, station.idle));
    }
  }
  for (const UserProcess& process : settings_.processes)
    processes_.push_back(std::make_unique<Process>(*this, process, processes_.size()));
}

Processor::~Processor() = default;

Duration Processor::cost_of(const PacketBuffer& packet) const {
  const StageCost& cost = settings_.costs[packet.stage];
  RandomStream stream(identity_ / packet.stage / packet.identity);
  return clip_to_duration((cost.per_packet ? cost.per_packet->draw(stream) : 0) +
                          cost.nanoseconds_per_byte * packet.layout.size);
}

void Processor::submit(Stage stage, Packet packet) {
  packet->stage = static_cast<std::uint8_t>(stage);
  packet->spend_on(DelayPart::cpu, world_.now());
  if (running_ != nullptr && stations_.size() == 1) {
    running_->add(std::move(packet));
    return;
  }
  Station& station = *stations_[stations_.size() == 1 ? 0 : packet->stage];
  const auto* packets = std::get_if<PacketCount>(&settings_.input_queue);
  const auto* bytes = std::get_if<Bytes>(&settings_.input_queue);
  const bool must_wait = !station.waiting.empty() || station.idle.empty() || free_cpus_ == 0;
  if (must_wait && ((packets != nullptr && std::ssize(station.waiting) >= packets->count) ||
                    (bytes != nullptr && station.waiting_bytes + packet->size() > *bytes))) {
    ++results_.input_drops;
    world_.ledger.drop(std::move(packet), DropReason::input_queue);
    return;
  }
  if (running_ == nullptr) ++results_.datagrams;
  packet->due = world_.scheduler.deadline_at(world_.now());
  station.waiting_bytes += packet->size();
  station.waiting.push(std::move(packet));
  dispatch();
}

bool Processor::start_datagram(Station& station) {
  if (station.waiting.empty() || station.idle.empty()) return false;
  if (!waiting_processes_.empty() && waiting_processes_.front()->asked() < station.waiting.front().due)
    return false;
  Packet packet = station.waiting.pop();
  station.waiting_bytes -= packet->size();
  results_.total_wait_ns += static_cast<double>((world_.now() - packet->due.time).count());
  Worker& worker = *station.idle.back();
  station.idle.pop_back();
  --free_cpus_;
  worker.add(std::move(packet));
  worker.work();
  return true;
}

void Processor::dispatch() {
  // Work that takes no time ends within this loop, and must not start another inside it.
  if (std::exchange(dispatching_, true)) return;
  while (free_cpus_ > 0) {
    if (std::ranges::any_of(stations_, [this](const auto& station) { return start_datagram(*station); }))
      continue;
    if (waiting_processes_.empty()) break;
    --free_cpus_;
    waiting_processes_.front()->start();
    waiting_processes_.pop_front();
  }
  dispatching_ = false;
}

std::size_t Processor::held() const {
  std::size_t count = 0;
  for (const auto& station : stations_) {
    count += station->waiting.size();
    for (const Worker& worker : station->workers) count += worker.held();
  }
  return count;
}

ProcessorResults Processor::results() const {
  ProcessorResults results = results_;
  for (const auto& station : stations_) {
    for (const Worker& worker : station->workers) results.kernel_time -= worker.time_not_yet_spent();
  }
  for (const auto& process : processes_) results.user_time.push_back(process->time_worked());
  return results;
}

}  // namespace meander
