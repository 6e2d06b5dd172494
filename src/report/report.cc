#include "report/report.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/format.h"
#include "scenario/describe.h"

namespace meander {
namespace {

// Calls `visit` with each DelayBox, and the fields that say where it stands.
template <class Visit>
void for_each_delaybox(const Network& network, Visit visit) {
  const Topology& topology = network.topology();
  for (std::size_t link = 0; link < topology.links.size(); ++link) {
    visit(network.paths()[link].delaybox(),
          topology.is_path ? Fields{} : Fields{{"link", topology.links[link].name}});
  }
  for (const Node& node : network.nodes()) {
    if (node.delaybox() != nullptr) visit(node.delaybox()->box(), Fields{{"node", node.settings().name}});
    for (const auto& [name, element] : node.graph().elements()) {
      if (const auto* box = dynamic_cast<const DelayBoxElement*>(element.get()))
        visit(box->box(), Fields{{"node", node.settings().name}, {"element", name}});
    }
  }
}

void add_counters(Fields& fields, const Element& element) {
  for (auto& [name, count] : element.counters()) fields.emplace_back(std::move(name), count);
}

void add_processor(Fields& fields, const Node& node, Duration duration) {
  const ProcessorResults results = node.processor()->results();
  const auto cpus_kept_busy = [&](Duration time) {
    return duration == Duration::zero() ? 0 : to_seconds(time) / to_seconds(duration);
  };
  fields.emplace_back("cpu.kernel_load", cpus_kept_busy(results.kernel_time));
  fields.emplace_back("cpu.input_drops", results.input_drops);
  if (results.datagrams > 0)
    fields.emplace_back("cpu.wait_mean_s",
                        results.total_wait_ns / static_cast<double>(results.datagrams) / 1e9);
  for (std::size_t process = 0; process < results.user_time.size(); ++process) {
    fields.emplace_back("cpu.process_load[" + node.settings().processor->processes[process].name + "]",
                        cpus_kept_busy(results.user_time[process]));
  }
}

void add_node(Report& report, const Node& node) {
  const NodeSettings& settings = node.settings();
  const NodeCounters& counters = node.counters();
  Fields& fields = report.nodes.emplace_back(Fields{{"name", settings.name},
                                                    {"address", settings.address(IpVersion::v4).text()},
                                                    {"address6", settings.address(IpVersion::v6).text()},
                                                    {"packets_sent", counters.sent},
                                                    {"packets_forwarded", counters.forwarded},
                                                    {"packets_received", counters.delivered},
                                                    {"icmp_errors_sent", counters.icmp_errors},
                                                    {"fragments_made", counters.fragments_made}});
  if (node.processor() != nullptr) add_processor(fields, node, report.duration);
  for (const auto& [name, element] : node.graph().elements()) {
    add_counters(
        report.elements.emplace_back(
            Fields{{"name", name}, {"type", settings.graph.elements.at(name).type}, {"node", settings.name}}),
        *element);
  }
}

void add_link(Report& report, const Topology& topology, const TopologyLink& link, const Path& path) {
  Fields fields{{"name", link.name},
                {"from", topology.nodes[link.ends[0]].name},
                {"to", topology.nodes[link.ends[1]].name}};
  for (const Direction way : both_directions) {
    const Bottleneck& device = path.link(way).bottleneck();
    fields.emplace_back(fmt::format("{}.settings", name_of(way)), describe(path.settings().ways[way]));
    fields.emplace_back(fmt::format("{}.packets_sent", name_of(way)), device.packets_sent());
    fields.emplace_back(fmt::format("{}.bytes_sent", name_of(way)),
                        static_cast<std::uint64_t>(device.bytes_sent().count));
    fields.emplace_back(fmt::format("{}.queue_drops", name_of(way)), device.queue().packets_dropped());
    if (const auto& qdisc = path.settings().ways[way].link.bottleneck.qdisc) {
      add_counters(
          report.elements.emplace_back(Fields{
              {"name", fmt::format("{} qdisc", name_of(way))}, {"type", qdisc->type}, {"link", link.name}}),
          device.queue());
    }
  }
  if (!topology.is_path) return report.links.push_back(std::move(fields));
  for (auto& [name, value] : fields) report.totals.emplace_back("path." + name, std::move(value));
}

void warn_of_bypassed_qdiscs(const Network& network, Warnings& warnings) {
  for (std::size_t link = 0; link < network.paths().size(); ++link) {
    const Path& path = network.paths()[link];
    for (const Direction way : both_directions) {
      const Bottleneck& device = path.link(way).bottleneck();
      const BottleneckSettings& settings = path.settings().ways[way].link.bottleneck;
      if (!settings.qdisc || !settings.limits_rate() || device.packets_sent() == 0 ||
          device.queue().packets_in() > 0)
        continue;
      warnings.push_back(
          fmt::format("the qdisc of {} saw no packet on the way {}: the node's enqueue hook took them all",
                      network.topology().links[link].name, name_of(way)));
    }
  }
}

}  // namespace

std::vector<Fields>& Report::table(const std::string& name) {
  const auto found = std::ranges::find(tables, name, &decltype(tables)::value_type::first);
  return found != tables.end() ? found->second : tables.emplace_back(name, std::vector<Fields>{}).second;
}

std::optional<double> number_in(const Fields& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &Fields::value_type::first);
  if (found == fields.end()) return std::nullopt;
  const auto* count = std::get_if<std::uint64_t>(&found->second);
  return count != nullptr ? static_cast<double>(*count) : std::get<double>(found->second);
}

std::string text_in(const Fields& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &Fields::value_type::first);
  return found == fields.end() ? "" : std::get<std::string>(found->second);
}

Report gather_report(const World& world, const Network& network) {
  Report report;
  report.seed = world.seed;
  report.duration = world.now() - start_of_run;
  report.packets = world.ledger.totals();
  report.in_flight = network.held();
  report.flow_count = world.flows.flows_seen();
  report.flows = world.flows.flows();
  for_each_delaybox(network, [&](const DelayBox& box, const Fields& place) {
    for (std::size_t rule = 0; rule < box.rules().size(); ++rule) {
      Fields& fields = report.rules.emplace_back(place);
      fields.insert(fields.end(), {{"rule", rule + 1},
                                   {"selects", describe_selection(box.rules()[rule])},
                                   {"hits", box.hits()[rule].flows},
                                   {"packets", box.hits()[rule].packets}});
    }
  });
  const Topology& topology = network.topology();
  if (!topology.is_path) {
    for (const Node& node : network.nodes()) add_node(report, node);
  }
  for (std::size_t link = 0; link < topology.links.size(); ++link)
    add_link(report, topology, topology.links[link], network.paths()[link]);
  return report;
}

Warnings warnings_about(const World& world, const Network& network) {
  constexpr std::size_t most_named = 10;
  Warnings warnings;
  std::size_t unmatched = 0;
  for_each_delaybox(network, [&](const DelayBox& box, const Fields& /*place*/) {
    for (std::size_t index = 0; index < box.rules().size(); ++index) {
      const DelayBoxRule& rule = box.rules()[index];
      if (box.hits()[index].flows > 0 || ++unmatched > most_named) continue;
      warnings.push_back(fmt::format("{}: rule {} ({}) never matched a flow{}", rule.origin, index + 1,
                                     describe_selection(rule),
                                     rule.from || rule.to ? "; \"from\" is the end that opens it" : ""));
    }
  });
  if (unmatched > most_named)
    warnings.push_back(count_of(unmatched - most_named, "more rule") + " never matched");
  warn_of_bypassed_qdiscs(network, warnings);
  if (world.flows.client_networks_were_idle())
    warnings.emplace_back("--client had no effect: no flow has exactly one end inside it");
  for (const Path& path : network.paths()) {
    const std::vector<TimelineStep>& timeline = path.settings().timeline;
    if (const auto missed = std::ranges::upper_bound(timeline, world.now(), {}, &TimelineStep::at);
        missed != timeline.end()) {
      warnings.push_back(
          fmt::format("the run ended before the timeline's step at {}", to_text(missed->at - start_of_run)));
      break;
    }
  }
  if (const std::uint64_t count = world.ledger.totals().dropped_for(DropReason::unattached); count > 0) {
    warnings.push_back(count_of(count, "packet") +
                       " came from an address or side that is attached to no node");
  }
  if (const std::uint64_t evicted = world.flows.flows_evicted(); evicted > 0) {
    warnings.push_back(
        fmt::format("too many flows were open at once, so {} ended early", count_of(evicted, "idle flow")));
  }
  return warnings;
}

}  // namespace meander
