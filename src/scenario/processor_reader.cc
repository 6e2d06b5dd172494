#include "scenario/processor_reader.h"

#include <fmt/core.h>

#include "core/text/distribution_text.h"
#include "core/text/words.h"

namespace meander {
namespace {

// "10us", "2ns/B", "exponential(10us)", or one of each kind with a plus between.
StageCost parse_cost(std::string_view text, const std::filesystem::path& folder) {
  StageCost cost;
  const std::vector<std::string_view> terms = split(text, "+");
  for (const std::string_view term : terms) {
    const std::string lower = lower_case(term);
    if (lower.ends_with("/b") || lower.ends_with("/byte")) {
      cost.nanoseconds_per_byte +=
          check_range(parse_signed(term.substr(0, term.rfind('/')), Quantity::time), Quantity::time, term);
    } else if (!cost.per_packet) {
      cost.per_packet = parse_distribution(term, Quantity::time, folder);
    } else {
      throw UsageError(in_quotes(text) + " has two costs for each packet; write it like 10us + 2ns/B");
    }
  }
  return cost;
}

UserProcess read_process(const Setting& setting, std::size_t number) {
  TableReader table(setting);
  const auto time = [&](std::string_view text) {
    return parse_distribution(text, Quantity::time, setting.folder());
  };
  const Setting* name = table.take("name");
  UserProcess process{name == nullptr ? fmt::format("process-{}", number) : name->value(),
                      table.require("work").parse(time),
                      table.optional("sleep", time).value_or(Distribution{})};
  if (!process.work.table &&
      std::max(process.work.first,
               process.work.kind == Distribution::Kind::uniform ? process.work.second : 0) < 1) {
    setting.fail("its work must take some time");
  }
  table.finish();
  return process;
}

}  // namespace

void read_processor(TableReader& table, NodeSettings& node, Warnings& warnings) {
  ProcessorSettings processor;
  table.read("cpus", processor.cpus, count_between(1, 4096));
  table.read("contention", processor.contention, [](std::string_view text) {
    return static_cast<Contention>(choose(text, {"kernel-lock", "per-cpu", "none"}));
  });
  table.read("input_queue", processor.input_queue, [](std::string_view text) {
    const QueueSize size = parse_queue_size(text);
    if (std::holds_alternative<Duration>(size))
      throw UsageError("an input queue's size is in packets or bytes");
    return size;
  });
  const Setting* costs = table.take("cost");
  if (costs != nullptr) {
    TableReader cost_table(*costs);
    for (std::size_t stage = 0; stage < stage_names.size(); ++stage) {
      cost_table.read(stage_names[stage], processor.costs[stage],
                      [&](std::string_view text) { return parse_cost(text, costs->folder()); });
    }
    cost_table.finish();
  }
  for (const Setting* process : table.take_items("process"))
    processor.processes.push_back(read_process(*process, processor.processes.size() + 1));
  if (processor.contention == Contention::none && !processor.processes.empty()) {
    warnings.push_back(node.origin + ": without contention, its processes hold no packet up");
  }
  if (costs != nullptr && processor.cpus > 1 && processor.processes.empty() &&
      processor.contention != Contention::per_cpu) {
    warnings.push_back(table.take("cpus")->origin +
                       ": more CPUs forward no faster unless contention = \"per-cpu\"");
  }
  if (costs != nullptr || !processor.processes.empty()) {
    node.processor = std::move(processor);
    return;
  }
  for (const std::string_view key : {"cpus", "contention", "input_queue"}) {
    if (const Setting* setting = table.take(key))
      warnings.push_back(setting->origin + ": has no effect without a cost or a process");
  }
}

}  // namespace meander
