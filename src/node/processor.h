// The processor manager. A datagram waits in the input queue until the kernel can take it, and then keeps its
// CPU through all of its stages. The kernel and user processes get free CPUs in the order in which they
// asked.
#pragma once

#include <deque>
#include <functional>

#include "node/processor_settings.h"
#include "qos/queue.h"

namespace meander {

struct ProcessorResults {
  Duration kernel_time{};
  // For each process.
  std::vector<Duration> user_time;
  std::uint64_t datagrams = 0;
  double total_wait_ns = 0;
  std::uint64_t input_drops = 0;
};

class Processor : Pinned {
 public:
  // Does a stage's work, once its time has passed. It may submit the packet, or others, to further stages.
  using RunStage = std::function<void(Stage, Packet)>;

  Processor(World& world, Identity identity, ProcessorSettings settings, RunStage run_stage);
  ~Processor();

  void submit(Stage stage, Packet packet);
  std::size_t held() const;
  // Work that is under way counts up to the present.
  ProcessorResults results() const;

 private:
  class Worker;
  class Process;
  struct Station;

  void dispatch();
  bool start_datagram(Station& station);
  Duration cost_of(const PacketBuffer& packet) const;

  World& world_;
  Identity identity_;
  ProcessorSettings settings_;
  RunStage run_stage_;
  // One for the whole kernel or, without contention, one for each stage.
  std::vector<std::unique_ptr<Station>> stations_;
  std::vector<std::unique_ptr<Process>> processes_;
  std::deque<Process*> waiting_processes_;
  std::size_t free_cpus_;
  // The one whose stage is running.
  Worker* running_ = nullptr;
  bool dispatching_ = false;
  ProcessorResults results_;
};

}  // namespace meander
