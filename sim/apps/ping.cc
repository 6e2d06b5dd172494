// Sends ICMP echo requests at an interval, and measures the replies' round trips.
#include <fmt/core.h>

#include "apps/traffic.h"
#include "core/text/quantity.h"

namespace meander {
namespace {

struct PingSettings {
  Duration interval = std::chrono::seconds{1};
  std::size_t payload_size = 56;
  std::optional<std::uint64_t> packets;
};

class Ping final : public Application, private Transport {
 public:
  Ping(Traffic& traffic, const FlowPlan& plan, const PingSettings& settings)
      : traffic_(traffic),
        plan_(plan),
        settings_(settings),
        node_(traffic.network().node(plan.from)),
        flow_(traffic.open_flow(plan)),
        timer_(traffic.world().scheduler, call<&Ping::send>(this)) {
    node_.stack().bind(plan.envelope.protocol, plan.source_port, *this);
    timer_.arm(plan.start);
  }

  void add_results(Report& report) const override {
    Fields& fields = report.applications[flow_.number] = {
        {"name", plan_.name}, {"replies", replies_}, {"icmp_errors", errors_}};
    if (measured_ == 0) return;
    fields.insert(fields.end(), {{"rtt_mean_s", total_ns_ / static_cast<double>(measured_) / 1e9},
                                 {"rtt_min_s", to_seconds(shortest_)},
                                 {"rtt_max_s", to_seconds(longest_)}});
  }

 private:
  void send() {
    IpEnvelope envelope = plan_.envelope;
    envelope.id = node_.next_datagram_id();
    Packet request = make_echo_request(traffic_.world().pool, envelope, plan_.source_port,
                                       static_cast<std::uint16_t>(++sent_), settings_.payload_size);
    request->to_node = plan_.to;
    if (sent_ != settings_.packets && time_of(sent_ + 1) < plan_.stop) timer_.arm(time_of(sent_ + 1));
    node_.send(std::move(request), flow_, Direction::up);
  }

  Time time_of(std::uint64_t number) const {
    return plan_.start + settings_.interval * static_cast<std::int64_t>(number - 1);
  }

  void receive(const PacketBuffer& reply) override {
    const auto requests_since = static_cast<std::uint16_t>(sent_ - load<std::uint16_t>(reply.transport(), 6));
    if (requests_since >= sent_) return;
    ++replies_;
    const Time asked = time_of(sent_ - requests_since);
    if (asked < traffic_.warmup_end()) return;
    const Duration round_trip = traffic_.world().now() - asked;
    ++measured_;
    total_ns_ += static_cast<double>(round_trip.count());
    shortest_ = std::min(shortest_, round_trip);
    longest_ = std::max(longest_, round_trip);
  }

  void receive_error(const ReceivedIcmpError& /*error*/) override { ++errors_; }

  Traffic& traffic_;
  const FlowPlan& plan_;
  PingSettings settings_;
  Node& node_;
  Flow& flow_;
  std::uint64_t sent_ = 0;
  std::uint64_t replies_ = 0;
  std::uint64_t errors_ = 0;
  std::uint64_t measured_ = 0;
  double total_ns_ = 0;
  Duration shortest_ = Duration::max();
  Duration longest_{};
  Timer timer_;
};

}  // namespace

ApplicationFactory read_ping(TableReader& table, const FlowPlan& plan) {
  PingSettings settings;
  if (const Setting* rate = TableReader(table.table()).take("rate"))
    rate->fail("ping sends at an \"interval\", not at a rate");
  table.read("interval", settings.interval, parse_positive_duration);
  table.read("packets", settings.packets, count_between(1, std::numeric_limits<std::uint64_t>::max()));
  table.read("size", settings.payload_size, [&](std::string_view text) {
    const auto size = static_cast<std::size_t>(parse_size(text).count);
    const std::size_t headers = plan.envelope.header_size() + icmp_header_size;
    if (size < headers || size > 65535)
      throw UsageError(fmt::format("the size counts the headers, and must be from {}B to 65535B", headers));
    return size - headers;
  });
  return application_of<Ping>(settings);
}

}  // namespace meander
