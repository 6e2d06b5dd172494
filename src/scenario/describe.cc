#include "scenario/describe.h"

#include <fmt/format.h>

#include "core/format.h"
#include "core/serializer.h"
#include "core/text/words.h"

namespace meander {
namespace {

using Parts = std::vector<std::string>;

constexpr std::size_t most_listed = 10;

std::string joined(const Parts& parts) {
  return parts.empty() ? "unchanged" : fmt::to_string(fmt::join(parts, ", "));
}

void add(Parts& parts, std::string_view name, const Chance& chance) {
  if (!chance) return;
  parts.push_back(fmt::format("{} {}", name, to_text(chance.probability)));
  if (chance.correlation != 0)
    parts.back() += " with correlation " + to_text(Probability{chance.correlation});
}

std::string describe(const QueueSize& size) {
  if (const auto* packets = std::get_if<PacketCount>(&size)) return fmt::format("{}p", packets->count);
  if (const auto* bytes = std::get_if<Bytes>(&size)) return to_text(*bytes);
  if (const auto* time = std::get_if<Duration>(&size)) return to_text(*time);
  return "unlimited";
}

void add(Parts& parts, const BottleneckSettings& settings) {
  if (!settings.limits_rate() && !settings.qdisc) return;
  if (settings.rate) parts.push_back("rate " + to_text(*settings.rate));
  if (const auto& trace = settings.trace) {
    parts.push_back(fmt::format("trace {} (mean {:.3g}Mbit/s over {})", trace->file(),
                                static_cast<double>(trace->mean_rate().bits_per_second) / 1e6,
                                to_text(trace->period())));
  }
  if (settings.overhead != Bytes{}) parts.push_back("overhead " + to_text(settings.overhead));
  parts.push_back(fmt::format("queue {} {}", describe(settings.queue.value_or(default_queue_size)),
                              settings.qdisc ? settings.qdisc->name : "fifo"));
  if (const auto* time =
          settings.queue && settings.limits_rate() ? std::get_if<Duration>(&*settings.queue) : nullptr) {
    parts.back() += fmt::format(" ({})", to_text(settings.mean_rate() * *time));
  }
}

void add(Parts& parts, const PropagationSettings& settings) {
  if (settings.delay != Duration::zero()) parts.push_back("delay " + to_text(settings.delay));
  if (settings.jitter) parts.push_back("jitter " + settings.jitter->text);
  if (settings.jitter_correlation != 0)
    parts.push_back("correlation " + to_text(Probability{settings.jitter_correlation}));
  add(parts, "reorder", Chance{settings.reorder});
  if (settings.holds_back()) {
    parts.back() += " held up to " + to_text(settings.reorder_hold.value_or(default_reorder_hold));
  } else if (settings.reorder) {
    parts.back() = "in any order";
  }
  add(parts, "skip the delay", settings.skip_delay);
  if (settings.skip_gap > 1) parts.push_back(fmt::format("gap {}", settings.skip_gap));
}

void add(Parts& parts, const FlowTreatment& treatment, std::string_view prefix) {
  if (treatment.delay) parts.push_back(fmt::format("{}delay {}", prefix, treatment.delay->text));
  if (treatment.loss) parts.push_back(fmt::format("{}loss {}", prefix, treatment.loss->text));
  if (treatment.rate) parts.push_back(fmt::format("{}rate {}", prefix, treatment.rate->text));
}

Parts parts_of(const LinkSettings& link) {
  Parts parts;
  if (link.down) parts.emplace_back("link down");
  add(parts, link.propagation);
  if (link.loss_chain) {
    parts.push_back("loss " + link.loss_chain->text);
  } else {
    add(parts, "loss", link.loss);
    if (link.loss && link.loss_burst) parts.back() += fmt::format(" in bursts of {}", *link.loss_burst);
  }
  if (!link.drop.empty()) parts.push_back("drop " + link.drop.text());
  add(parts, "duplicate", link.duplicate);
  add(parts, "corrupt", link.corrupt);
  add(parts, link.bottleneck);
  if (link.mtu != no_mtu) parts.push_back(fmt::format("mtu {}", link.mtu));
  if (link.held_limit) parts.push_back(fmt::format("limit {}p", link.held_limit->count));
  return parts;
}

using meander::describe;

std::string describe(const FlowTreatment& treatment) {
  Parts parts;
  add(parts, treatment, "");
  return joined(parts);
}

template <class Settings>
std::string on_one_line(const PerDirection<Settings>& both) {
  const std::string up = describe(both.up);
  const std::string down = describe(both.down);
  return up == down ? up : fmt::format("up: {}; down: {}", up, down);
}

std::string describe_delaybox(const PathSettings& path, std::size_t limit) {
  const DelayBoxSettings& box = path.delaybox;
  if (path.whole_delaybox().rules.empty()) return "";
  std::string text =
      fmt::format("DelayBox: {}, lifetime {}, idle {}\n", box.symmetric ? "symmetric" : "asymmetric",
                  box.lifetime == FlowLifetime::connection ? "connection" : "first-fin", to_text(box.idle));
  for (std::size_t index = 0; index < std::min(box.rules.size(), limit); ++index) {
    const DelayBoxRule& rule = box.rules[index];
    text +=
        fmt::format("  rule {}, {}: {}\n", index + 1, describe_selection(rule), on_one_line(rule.treatment));
  }
  if (box.rules.size() > limit) text += fmt::format("  and {} more\n", box.rules.size() - limit);
  if (!box.rules.empty() && path.whole_delaybox().rules.size() > box.rules.size()) {
    text += fmt::format("  rule {}: the per-flow values above, only for flows that match no other rule\n",
                        box.rules.size() + 1);
  }
  return text;
}

std::string describe_timeline(const PathSettings& path, std::size_t limit) {
  if (path.timeline.empty()) return "";
  std::string text = "Timeline:\n";
  PerDirection<OneWaySettings> ways = path.ways;
  for (std::size_t index = 0; index < std::min(path.timeline.size(), limit); ++index) {
    const TimelineStep& step = path.timeline[index];
    step.change.apply_to(ways);
    text += fmt::format("  from {}: {}\n", to_text(step.at - start_of_run), on_one_line(ways));
  }
  if (path.timeline.size() > limit) text += fmt::format("  and {} more\n", path.timeline.size() - limit);
  return text;
}

}  // namespace

std::string describe(const OneWaySettings& way) {
  Parts parts = parts_of(way.link);
  add(parts, way.every_flow, "per-flow ");
  return joined(parts);
}

std::string describe_on_one_line(const PerDirection<OneWaySettings>& ways) { return on_one_line(ways); }

std::string describe_selection(const DelayBoxRule& rule) {
  Parts parts;
  if (rule.from) parts.push_back("from " + rule.from->text());
  if (rule.from_node) parts.push_back("from " + rule.from_node->name);
  if (rule.to_node) parts.push_back("to " + rule.to_node->name);
  if (rule.to) parts.push_back("to " + rule.to->text());
  if (rule.match) parts.push_back("match " + in_quotes(rule.match->expression()));
  return parts.empty() ? "every flow" : fmt::to_string(fmt::join(parts, " "));
}

std::string describe(const PathSettings& path, bool in_full) {
  const std::size_t limit = in_full ? std::numeric_limits<std::size_t>::max() : most_listed;
  return fmt::format("Path:\n  up:   {}\n  down: {}\n", describe(path.ways.up), describe(path.ways.down)) +
         describe_delaybox(path, limit) + describe_timeline(path, limit);
}

}  // namespace meander
