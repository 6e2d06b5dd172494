// UDP sources: at a constant rate, as a Poisson process, on and off, and in bursts. Sizes and rates count IP
// bytes.
#include <fmt/core.h>

#include <cmath>

#include "apps/keys.h"
#include "apps/traffic.h"
#include "core/sampler.h"
#include "core/serializer.h"

namespace meander {
namespace {

struct UdpSourceSettings {
  enum class Pattern : std::uint8_t { constant, poisson, on_off, burst };

  Pattern pattern = Pattern::constant;
  Distribution size{};
  std::optional<std::uint64_t> packets{};
  Rate rate{};
  Distribution on{};
  // Also the time between bursts.
  std::optional<Distribution> off{};
  std::uint64_t burst = 1;
};

using Pattern = UdpSourceSettings::Pattern;

constexpr double largest_size = 65535;

class UdpSource final : public Application {
 public:
  UdpSource(Traffic& traffic, const FlowPlan& plan, const UdpSourceSettings& settings)
      : traffic_(traffic),
        plan_(plan),
        settings_(settings),
        node_(traffic.network().node(plan.from)),
        flow_(traffic.open_flow(plan)),
        random_(traffic.world().identity() / "source" / plan.identity),
        timer_(traffic.world().scheduler, call<&UdpSource::send>(this)) {
    const std::vector<NodeId> alone{plan.to};
    for (const NodeId id :
         plan.to == no_node ? traffic.network().routes().members_of(plan.envelope.destination) : alone) {
      Node& receiver = traffic.network().node(id);
      if (id == plan.from || receiver.role() == Node::Role::real) continue;
      receiver.stack().bind(Protocol::udp, plan.port, traffic.udp_sink());
      ++receivers_;
    }
    if (settings_.pattern == Pattern::on_off) on_until_ = plan.start + settings_.on.draw_duration(random_);
    if (plan.is_sampled && receivers_ > 0 && traffic.world().sampler != nullptr) {
      traffic.world().sampler->add(
          {"throughput_bps", {{"flow", plan.name}}, Sampler::Source::Kind::ratio, [this] {
             return Sampler::Reading{static_cast<double>(flow_.delivered.up.bytes.bits()) / receivers_,
                                     to_seconds(traffic_.world().now() - start_of_run)};
           }});
    }
    timer_.arm(plan.start);
  }

  void add_results(Report& report) const override {
    Fields& fields = report.applications[flow_.number] = {{"name", plan_.name}};
    const auto goodput = traffic_.rate_after_warmup(flow_.payload_after_warmup, plan_, Time{report.duration});
    if (goodput && receivers_ > 0) fields.emplace_back("goodput_bps", *goodput / receivers_);
  }

 private:
  void send() {
    const std::size_t headers = plan_.envelope.header_size() + UdpHeader::size;
    const auto size = static_cast<std::size_t>(
        std::llround(std::clamp(settings_.size.draw(random_), static_cast<double>(headers), largest_size)));
    IpEnvelope envelope = plan_.envelope;
    envelope.id = node_.next_datagram_id();
    Packet packet =
        make_udp_datagram(traffic_.world().pool, envelope, plan_.source_port, plan_.port, {}, size - headers);
    packet->to_node = plan_.to;
    const Time next = ++sent_ == settings_.packets ? never : next_time(packet->size());
    if (next < plan_.stop) timer_.arm(next);
    node_.send(std::move(packet), flow_, Direction::up);
  }

  Time next_time(Bytes size) {
    const Time now = traffic_.world().now();
    if (settings_.pattern == Pattern::burst) {
      if (sent_ % settings_.burst != 0) return now;
      return settings_.off ? now + std::max(settings_.off->draw_duration(random_), Duration{1}) : never;
    }
    if (settings_.pattern == Pattern::poisson) {
      const double mean_gap =
          static_cast<double>(size.bits()) * 1e9 / static_cast<double>(settings_.rate.bits_per_second);
      return now + Distribution{Distribution::Kind::exponential, mean_gap}.draw_duration(random_);
    }
    // The gap to the next packet runs only while the source is on, so short spells do not raise its rate.
    Time next = spacing_.send(now, size.bits(), settings_.rate);
    while (next >= on_until_ && next < std::min(plan_.stop, horizon)) {
      const Duration off = settings_.off->draw_duration(random_);
      next += off;
      on_until_ += off + std::max(settings_.on.draw_duration(random_), Duration{1000});
    }
    return next;
  }

  Traffic& traffic_;
  const FlowPlan& plan_;
  const UdpSourceSettings& settings_;
  Node& node_;
  Flow& flow_;
  RandomStream random_;
  Serializer spacing_;
  Time on_until_ = never;
  std::uint64_t sent_ = 0;
  int receivers_ = 0;
  Timer timer_;
};

// A tail is clipped, but a distribution that is all clipped is a mistake.
bool sometimes_fits(const Distribution& size, std::size_t headers) {
  RandomStream trial{Identity{}};
  for (int draws = 0; draws < 100; ++draws) {
    const double drawn = size.draw(trial);
    if (drawn >= static_cast<double>(headers) && drawn <= largest_size) return true;
  }
  return false;
}

ApplicationFactory finish_reading(TableReader& table, const FlowPlan& plan, UdpSourceSettings settings) {
  settings.size = {.first = 1000};
  if (const Setting* size = table.take("size")) {
    settings.size = size->parse(
        [&](std::string_view text) { return parse_distribution(text, Quantity::size, size->folder()); });
    const std::size_t headers = plan.envelope.header_size() + UdpHeader::size;
    if (!sometimes_fits(settings.size, headers)) {
      size->fail(fmt::format("the size counts the headers, and must be from {}B to 65535B", headers));
    }
  }
  table.read("packets", settings.packets, count_between(1, std::numeric_limits<std::uint64_t>::max()));
  if (settings.pattern != Pattern::burst) {
    const Setting* rate = table.take("rate");
    if (rate == nullptr)
      table.table().fail("the flow needs a \"rate\" to send at, which as a flag is --send-rate");
    settings.rate = rate->parse(parse_rate);
  }
  return application_of<UdpSource>(std::move(settings));
}

}  // namespace

ApplicationFactory read_cbr(TableReader& table, const FlowPlan& plan) {
  return finish_reading(table, plan, {Pattern::constant});
}
ApplicationFactory read_poisson(TableReader& table, const FlowPlan& plan) {
  return finish_reading(table, plan, {Pattern::poisson});
}

ApplicationFactory read_on_off(TableReader& table, const FlowPlan& plan) {
  const Distribution on = read_time(table.require("on"), Zero::refused);
  return finish_reading(table, plan,
                        {.pattern = Pattern::on_off, .on = on, .off = read_time(table.require("off"))});
}

ApplicationFactory read_burst(TableReader& table, const FlowPlan& plan) {
  UdpSourceSettings settings{.pattern = Pattern::burst,
                             .burst = table.require("burst").parse(count_between(1, 100'000'000))};
  if (const Setting* interval = table.take("interval")) settings.off = read_time(*interval, Zero::refused);
  return finish_reading(table, plan, std::move(settings));
}

}  // namespace meander
