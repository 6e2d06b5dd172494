#include "report/observation.h"

#include "qos/queue.h"
#include "report/places.h"

namespace meander {
namespace {

using namespace std::chrono_literals;
using Kind = Sampler::Source::Kind;

constexpr std::size_t usual_samples = 1000;
constexpr std::size_t most_samples = 100'000;
constexpr std::string_view queue_series = "queue_packets";

Duration first_interval(const Scenario& scenario) {
  if (scenario.sample_interval) return *scenario.sample_interval;
  return scenario.duration ? std::max<Duration>(*scenario.duration / std::int64_t{usual_samples}, 1ns)
                           : 100us;
}

}  // namespace

Observation::Observation(World& world, const Scenario& scenario)
    : world_(world),
      topology_(scenario.topology),
      sampler_(world.scheduler, first_interval(scenario),
               scenario.sample_interval ? most_samples : usual_samples) {
  world.sampler = &sampler_;
  world.ledger.add_witness(*this);
  for (const Direction direction : both_directions) {
    const Flux& flux = flux_[direction];
    const std::vector<std::pair<std::string, std::string>> labels{
        {"direction", std::string(name_of(direction))}};
    sampler_.add({"throughput_bps", labels, Kind::ratio, [&flux, &world] {
                    return Sampler::Reading{static_cast<double>(flux.bytes.bits()),
                                            to_seconds(world.now() - start_of_run)};
                  }});
    sampler_.add({"delay_s", labels, Kind::ratio, [&flux] {
                    return Sampler::Reading{flux.total_delay_s, static_cast<double>(flux.packets)};
                  }});
  }
}

Observation::~Observation() {
  world_.sampler = nullptr;
  world_.ledger.remove_witness(*this);
}

void Observation::watch(const Network& network) {
  for (std::size_t link = 0; link < topology_.links.size(); ++link) {
    for (const Direction way : both_directions) {
      const Bottleneck& device = network.paths()[link].link(way).bottleneck();
      sampler_.add({std::string(queue_series),
                    {{"link", topology_.links[link].name}, {"direction", std::string(name_of(way))}},
                    Kind::level,
                    [&device] { return Sampler::Reading{static_cast<double>(device.waiting())}; }});
    }
  }
  for (const Node& node : network.nodes()) {
    for (const auto& [name, element] : node.graph().elements()) {
      const auto* queue = dynamic_cast<const Queue*>(element.get());
      if (queue == nullptr) continue;
      sampler_.add({std::string(queue_series),
                    {{"node", node.settings().name}, {"element", name}},
                    Kind::level,
                    [queue] { return Sampler::Reading{static_cast<double>(queue->held())}; }});
    }
  }
}

void Observation::delivered(const PacketBuffer& packet, Time time) {
  Flux& flux = flux_[packet.direction];
  flux.bytes += packet.size();
  ++flux.packets;
  flux.total_delay_s += to_seconds(time - packet.entered);
  flux.delays.add(time - packet.entered);
}

void Observation::dropped(const PacketBuffer& packet, DropReason reason, std::string_view element) {
  const Direction way = is_link(topology_, packet.place) ? packet.way : Direction::up;
  ++drops_[DropSite{packet.place, way, element, reason}];
}

// Of the queues, only the longest: a large topology has thousands that stay empty.
void Observation::add_series(Report& report) const {
  constexpr std::size_t most_queues = 32;
  std::multimap<double, Series, std::greater<>> queues;
  for (std::size_t index = 0; index < sampler_.sources().size(); ++index) {
    const Sampler::Source& source = sampler_.sources()[index];
    Series series{source.name,
                  {source.labels.begin(), source.labels.end()},
                  Time{sampler_.interval()},
                  sampler_.interval(),
                  sampler_.values_of(index)};
    if (series.values.empty()) continue;
    if (source.name != queue_series) {
      report.series.push_back(std::move(series));
    } else if (const double peak = std::ranges::max(series.values); peak > 0) {
      queues.emplace(peak, std::move(series));
      if (queues.size() > most_queues) queues.erase(std::prev(queues.end()));
    }
  }
  for (auto& entry : queues) report.series.push_back(std::move(entry.second));
}

void Observation::add_to(Report& report) const {
  add_series(report);
  for (const Direction direction : both_directions) {
    if (flux_[direction].packets == 0) continue;
    const std::string group = "delay." + std::string(name_of(direction));
    std::vector<Fields> percentiles;
    for (int percent = 1; percent <= 100; ++percent) {
      const double delay = to_seconds(flux_[direction].delays.percentile(percent / 100.0));
      if (percent == 50 || percent == 90 || percent == 99)
        report.totals.emplace_back(group + ".p" + std::to_string(percent) + "_s", delay);
      percentiles.push_back({{"share", percent / 100.0}, {"delay_s", delay}});
    }
    report.totals.emplace_back(group + ".max_s", to_seconds(flux_[direction].delays.longest()));
    report.tables.emplace_back(group + ".distribution", std::move(percentiles));
  }
  std::vector<Fields> places;
  for (const auto& [site, count] : drops_) {
    const auto& [place, way, element, reason] = site;
    Fields& row = places.emplace_back(fields_of_place(topology_, place, way, element));
    row.insert(row.end(), {{"reason", std::string(name_of(reason))}, {"packets", count}});
  }
  if (!places.empty()) report.tables.emplace_back("drop_places", std::move(places));
}

}  // namespace meander
