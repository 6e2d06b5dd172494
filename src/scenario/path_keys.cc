#include "scenario/path_keys.h"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "core/error.h"
#include "core/format.h"
#include "core/text/distribution_text.h"
#include "core/text/words.h"
#include "scenario/trace_file.h"

namespace meander {
namespace {

using Text = std::string_view;
using Source = const Setting&;

bool is_word(Text text, Text word) { return lower_case(trim(text)) == word; }

Edit delay(Text text, Source /*source*/) {
  if (split_call(text)) {
    throw UsageError(
        "the delay is one fixed time; jitter draws from a distribution per packet, and flow-delay per flow");
  }
  return [time = parse_duration(text)](OneWaySettings& way) { way.link.propagation.delay = time; };
}

Edit jitter(Text text, Source source) {
  std::optional<Distribution> spread;
  if (split_call(text)) {
    spread = parse_distribution(text, Quantity::time, source.folder(), Sign::any);
  } else if (const Duration time = parse_duration(text); time != Duration::zero()) {
    const auto size = static_cast<double>(time.count());
    spread = Distribution{Distribution::Kind::uniform, -size, size, {}, "\u00b1" + to_text(time)};
  }
  return [spread](OneWaySettings& way) {
    way.link.propagation.jitter = spread;
    way.link.propagation.jitter_correlation = 0;
  };
}

LossChain parse_gilbert_elliott(const Call& call) {
  const std::size_t count = call.arguments.size();
  if (!is_word(call.name, "gilbert-elliott") || count < 2 || count > 4) {
    throw UsageError(
        "loss is a probability, or gilbert-elliott(TO_BAD,TO_GOOD[,LOSS_WHEN_BAD[,LOSS_WHEN_GOOD]]); "
        "flow-loss takes a distribution");
  }
  std::array<Probability, 4> values{{{0}, {0}, {1}, {0}}};
  for (std::size_t index = 0; index < count; ++index)
    values.at(index) = parse_probability(call.arguments[index]);
  return LossChain::gilbert_elliott(values[0], values[1], values[2], values[3]);
}

Edit loss(Text text, Source /*source*/) {
  const auto call = split_call(text);
  const auto chain = call ? std::optional(parse_gilbert_elliott(*call)) : std::nullopt;
  return [chain, mean = call ? Probability{} : parse_probability(text)](OneWaySettings& way) {
    way.link.loss = {mean};
    way.link.loss_chain = chain;
  };
}

Edit loss_burst(Text text, Source /*source*/) {
  const auto length = is_word(text, "none") ? std::nullopt : std::optional(parse_number(text));
  if (length && *length < 1)
    throw UsageError(fmt::format("{} is below 1, the shortest burst", in_quotes(text)));
  return [length](OneWaySettings& way) { way.link.loss_burst = length; };
}

DropList parse_drop_list(Text text) {
  const auto number = [](Text digits) {
    const std::uint64_t value = parse_count(digits);
    if (value == 0) throw UsageError("packets are counted from 1, so 0 names none");
    return value;
  };
  std::vector<DropList::Range> ranges;
  std::vector<std::uint64_t> periods;
  constexpr Text every = "every:";
  for (const Text item : split(text, ",")) {
    const std::vector<Text> ends = split(item, "-");
    if (lower_case(item).starts_with(every)) {
      periods.push_back(number(item.substr(every.size())));
    } else if (ends.size() <= 2 && split_number(ends.front()) && split_number(ends.back())) {
      ranges.push_back({number(ends.front()), number(ends.back())});
      if (ranges.back().first > ranges.back().last)
        throw UsageError("the range " + in_quotes(item) + " runs backwards");
    } else {
      throw UsageError(in_quotes(item) + " is not a packet's number, a range like 10-12, or every:N");
    }
  }
  return {std::move(ranges), std::move(periods), std::string(trim(text))};
}

Edit drop(Text text, Source /*source*/) {
  return [list = is_word(text, "none") ? DropList{} : parse_drop_list(text)](OneWaySettings& way) {
    way.link.drop = list;
  };
}

Edit rate(Text text, Source /*source*/) {
  return [value = is_word(text, "unlimited") ? std::nullopt
                                             : std::optional(parse_rate(text))](OneWaySettings& way) {
    way.link.bottleneck.rate = value;
    way.link.bottleneck.trace = nullptr;
  };
}

Edit trace(Text text, Source source) {
  if (is_word(text, "none")) return [](OneWaySettings& way) { way.link.bottleneck.trace = nullptr; };
  return [value = read_trace_file(source.folder() / text)](OneWaySettings& way) {
    way.link.bottleneck.rate.reset();
    way.link.bottleneck.trace = value;
  };
}

Edit overhead(Text text, Source /*source*/) {
  const Bytes size = parse_size(text);
  if (size > Bytes{65535}) throw UsageError(in_quotes(text) + " is above the limit of 65535B");
  return [size](OneWaySettings& way) { way.link.bottleneck.overhead = size; };
}

Edit queue(Text text, Source /*source*/) {
  return [size = parse_queue_size(text)](OneWaySettings& way) {
    way.link.bottleneck.queue = size;
    way.link.held_limit.reset();
  };
}

Edit qdisc(Text text, Source source) {
  auto spec = is_word(text, "fifo")
                  ? nullptr
                  : std::make_shared<const ElementSpec>(parse_queue_discipline(text, source));
  return [spec](OneWaySettings& way) { way.link.bottleneck.qdisc = spec; };
}

Edit mtu(Text text, Source /*source*/) {
  const std::size_t size =
      is_word(text, "unlimited") ? no_mtu : static_cast<std::size_t>(parse_size(text).count);
  if (size != no_mtu && (size < smallest_mtu(IpVersion::v4) || size > 65535))
    throw UsageError("an MTU is from 68 to 65535 bytes");
  return [size](OneWaySettings& way) { way.link.mtu = size; };
}

Edit reorder(Text text, Source /*source*/) {
  return [share = parse_probability(text)](OneWaySettings& way) {
    way.link.propagation.reorder = share;
    way.link.propagation.skip_delay = {};
  };
}

Edit reorder_hold(Text text, Source /*source*/) {
  return [time = parse_duration(text)](OneWaySettings& way) { way.link.propagation.reorder_hold = time; };
}

template <Chance LinkSettings::* Member>
Edit chance(Text text, Source /*source*/) {
  return [share = parse_probability(text)](OneWaySettings& way) { way.link.*Member = {share}; };
}

template <std::optional<Distribution> FlowTreatment::* Member, Quantity Kind>
Edit per_flow(Text text, Source source) {
  const auto value =
      is_word(text, "none") ? std::nullopt : std::optional(parse_distribution(text, Kind, source.folder()));
  return [value](OneWaySettings& way) { way.every_flow.*Member = value; };
}

Edit state(Text text, Source /*source*/) {
  return [down = choose(text, {"up", "down"}) == 1](OneWaySettings& way) { way.link.down = down; };
}

constexpr std::array all_path_keys{
    PathKey{"profile", "NAME", "A named path, which other flags override; see `meander profiles`", nullptr},
    PathKey{"netem", "LINE", "A tc-netem line: 'delay 100ms 10ms loss 1%'", nullptr},
    PathKey{"delay", "TIME", "One-way delay: 40ms", delay},
    PathKey{"jitter", "TIME|DIST", "Varies the delay per packet, keeping the order: 5ms, normal(0ms,2ms)",
            jitter},
    PathKey{"loss", "PERCENT", "Mean loss: 1%, or gilbert-elliott(1%,30%)", loss},
    PathKey{"loss_burst", "N", "Mean length of a run of losses", loss_burst},
    PathKey{"drop", "LIST", "Exact packets to drop: 3,7,10-12,every:1000", drop},
    PathKey{"rate", "RATE", "The shared bottleneck, in IP bytes: 10Mbit/s", rate},
    PathKey{"trace", "FILE", "A mahimahi trace in place of the rate", trace},
    PathKey{"overhead", "SIZE", "Bytes that the bottleneck adds to each packet: 38B", overhead},
    PathKey{"queue", "SIZE", "What may wait for the bottleneck: 100p, 64KB, 50ms, unlimited (default 1000p)",
            queue},
    PathKey{"qdisc", "NAME", "fifo (default), codel, fq_codel, pie, red, 'tbf(rate=1Mbit/s)' and others",
            qdisc},
    PathKey{"mtu", "SIZE", "The largest IP packet", mtu},
    PathKey{"reorder", "PERCENT", "Share of packets that a later one passes", reorder},
    PathKey{"reorder_hold", "TIME", "Longest wait of a reordered packet for another to pass (default 100ms)",
            reorder_hold},
    PathKey{"duplicate", "PERCENT", "Share of packets that arrive twice", chance<&LinkSettings::duplicate>},
    PathKey{"corrupt", "PERCENT", "Share of packets with one bit flipped", chance<&LinkSettings::corrupt>},
    PathKey{"flow_delay", "TIME|DIST", "Delay drawn once per flow: uniform(10ms,50ms)",
            per_flow<&FlowTreatment::delay, Quantity::time>},
    PathKey{"flow_loss", "PERCENT|DIST", "Loss drawn once per flow",
            per_flow<&FlowTreatment::loss, Quantity::probability>},
    PathKey{"flow_rate", "RATE|DIST", "A bottleneck of each flow's own",
            per_flow<&FlowTreatment::rate, Quantity::rate>},
    PathKey{"state", "up|down", "A link that is down drops what arrives and holds what is queued", state},
};

}  // namespace

std::span<const PathKey> path_keys() { return all_path_keys; }

}  // namespace meander
