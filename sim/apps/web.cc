// Web-like traffic: connections arrive at drawn intervals, and each fetches responses of drawn sizes.
#include <list>

#include "apps/keys.h"
#include "apps/tcp_exchanges.h"
#include "report/duration_histogram.h"

namespace meander {
namespace {

struct WebSettings {
  Exchanges::Settings each;
  Distribution interval{Distribution::Kind::exponential, 100e6};
  std::optional<std::uint64_t> connections{};
};

class Web final : public Application {
 public:
  Web(Traffic& traffic, const FlowPlan& plan, const WebSettings& settings)
      : traffic_(traffic),
        plan_(plan),
        settings_(settings),
        random_(traffic.world().identity() / "arrivals" / plan.identity),
        arrival_timer_(traffic.world().scheduler, call<&Web::arrive>(this)),
        clearing_timer_(traffic.world().scheduler, call<&Web::clear_ended>(this)) {
    arrival_timer_.arm(plan.start);
  }

  void add_results(Report& report) const override {
    const Time now{report.duration};
    report.applications.insert(rows_.begin(), rows_.end());
    Totals totals = totals_;
    for (const auto* visits : {&open_, &ended_}) {
      for (const Visit& visit : *visits) {
        report.applications[visit.flow.number()] = row_of(visit, now);
        totals.add(visit, traffic_.warmup_end());
      }
    }
    Fields& fields = report.table("web").emplace_back(Fields{{"name", plan_.name},
                                                             {"connections", arrivals_},
                                                             {"completed", totals.completed},
                                                             {"failed", totals.failed}});
    if (const auto goodput = traffic_.rate_after_warmup(totals.payload, plan_, now))
      fields.emplace_back("goodput_bps", *goodput);
    if (totals.timed == 0) return;
    fields.insert(fields.end(),
                  {{"completion_time_mean_s", totals.seconds / static_cast<double>(totals.timed)},
                   {"completion_time_p50_s", to_seconds(totals.times.percentile(0.5))},
                   {"completion_time_p99_s", to_seconds(totals.times.percentile(0.99))}});
  }

 private:
  struct Visit {
    Visit(Traffic& traffic, FlowPlan own_plan, const Exchanges::Settings& settings)
        : plan(std::move(own_plan)), flow(traffic, plan, settings) {}

    FlowPlan plan;
    Exchanges flow;
  };

  struct Totals {
    std::uint64_t completed = 0;
    std::uint64_t failed = 0;
    Bytes payload;
    // Of those that began after the warm-up.
    std::uint64_t timed = 0;
    double seconds = 0;
    DurationHistogram times;

    void add(const Visit& visit, Time warmup_end) {
      payload += visit.flow.counted_payload();
      const std::optional<Duration> time = visit.flow.completion_time();
      if (time) ++completed;
      if (!time && visit.flow.has_failed()) ++failed;
      if (!time || visit.plan.start < warmup_end) return;
      ++timed;
      seconds += to_seconds(*time);
      times.add(*time);
    }
  };

  Fields row_of(const Visit& visit, Time now) const {
    Fields fields = visit.flow.results(now);
    fields.emplace_back("of", plan_.name);
    return fields;
  }

  void arrive() {
    FlowPlan plan = plan_;
    plan.name += "/" + std::to_string(++arrivals_);
    plan.identity = plan_.identity / arrivals_;
    plan.start = traffic_.world().now();
    plan.is_sampled = false;
    const Time next = plan.start + std::max(settings_.interval.draw_duration(random_), Duration{1});
    if (arrivals_ != settings_.connections && next < plan_.stop) arrival_timer_.arm(next);
    // Once nearly all ports are taken, a long search would cost every arrival.
    constexpr unsigned short_search = 8;
    const auto port = is_short_of_ports_ ? traffic_.spare_port(plan.from, plan.key(), short_search)
                                         : traffic_.spare_port(plan.from, plan.key());
    is_short_of_ports_ = !port;
    if (!port) {
      ++totals_.failed;
      return;
    }
    plan.source_port = *port;
    const auto visit = open_.emplace(open_.end(), traffic_, std::move(plan), settings_.each);
    visit->flow.on_ended = [this, visit] {
      ended_.splice(ended_.end(), open_, visit);
      clearing_timer_.arm(traffic_.world().now());
    };
  }

  void clear_ended() {
    constexpr std::size_t most_rows = 200'000;
    for (const Visit& visit : ended_) {
      totals_.add(visit, traffic_.warmup_end());
      if (rows_.size() < most_rows)
        rows_.emplace_back(visit.flow.number(), row_of(visit, traffic_.world().now()));
    }
    ended_.clear();
  }

  Traffic& traffic_;
  const FlowPlan& plan_;
  const WebSettings& settings_;
  RandomStream random_;
  std::uint64_t arrivals_ = 0;
  bool is_short_of_ports_ = false;
  std::list<Visit> open_;
  std::list<Visit> ended_;
  Totals totals_;
  std::vector<std::pair<std::uint64_t, Fields>> rows_;
  Timer arrival_timer_;
  Timer clearing_timer_;
};

}  // namespace

ApplicationFactory read_web(TableReader& table, const FlowPlan& plan) {
  constexpr double usual_request = 400;
  constexpr double usual_response = 30'000;
  constexpr double heavy_tail = 1.2;
  WebSettings settings{{read_flow_tcp(table, plan),
                        {.first = usual_request},
                        Distribution{Distribution::Kind::pareto, usual_response, heavy_tail}}};
  if (const Setting* port = table.take("source_port")) port->fail("each connection of \"web\" takes its own");
  if (const Setting* request = table.take("request")) settings.each.request = read_payload_size(*request);
  if (const Setting* response = table.take("response")) settings.each.response = read_payload_size(*response);
  if (const Setting* think = table.take("think")) settings.each.think = read_time(*think);
  if (const Setting* interval = table.take("interval"))
    settings.interval = read_time(*interval, Zero::refused);
  const auto count = count_between(1, std::numeric_limits<std::uint64_t>::max());
  table.read("requests", settings.each.requests, count);
  table.read("connections", settings.connections, count);
  return application_of<Web>(std::move(settings));
}

}  // namespace meander
