#include "sweep/outcome.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/error.h"

namespace meander::sweep {
namespace {

using Json = nlohmann::json;

class Collector {
 public:
  explicit Collector(const std::vector<std::string>& details) : details_(details) {}

  void add(const Json& value, const std::string& name) {
    if (value.is_number() && (!is_detail(name) || std::ranges::find(details_, name) != details_.end()))
      measures_[name] = value.get<double>();
    if (value.is_object()) {
      for (const auto& member : value.items())
        add(member.value(), name.empty() ? member.key() : name + "." + member.key());
    }
    for (std::size_t index = 0; value.is_array() && index < value.size(); ++index)
      add_row(value[index], name, index);
  }

  void add_flow(const Json& flow) {
    add_row(flow, "flows", flows_++);
    for (auto& [name, sum] : sums_) {
      if (const auto found = flow.find(name); found != flow.end() && found->is_number())
        sum.add(found->get<double>(), 1);
    }
    for (const char* direction : {"up", "down"}) {
      if (const auto way = flow.find(direction); way != flow.end())
        delay_.add(way->value("delay_mean_s", 0.0), way->value("packets_delivered", 0.0));
    }
  }

  Measures finish() {
    measures_.erase("version");
    measures_.erase("seed");
    if (const double packets = measures_["packets.in"] + measures_["packets.created"]; packets > 0)
      measures_["packets.drop_rate"] = measures_["packets.dropped"] / packets;
    if (flows_ > 0) measures_["flows.count"] = static_cast<double>(flows_);
    sums_["delay_mean_s"] = delay_;
    for (const auto& [name, sum] : sums_) {
      // Times are averaged, and rates and counts are added up.
      if (sum.weight > 0)
        measures_["flows." + name] = name.ends_with("_s") ? sum.total / sum.weight : sum.total;
    }
    return std::move(measures_);
  }

 private:
  struct Sum {
    double total = 0;
    double weight = 0;

    void add(double value, double its_weight) {
      total += value * its_weight;
      weight += its_weight;
    }
  };

  void add_row(const Json& row, const std::string& list, std::size_t index) {
    if (details_.empty() || !row.is_object()) return;
    add(row, list + "[" + row.value("name", std::to_string(index + 1)) + "]");
  }

  const std::vector<std::string>& details_;
  Measures measures_;
  std::size_t flows_ = 0;
  std::map<std::string, Sum> sums_{{"goodput_bps", {}},
                                   {"retransmissions", {}},
                                   {"timeouts", {}},
                                   {"rtt_mean_s", {}},
                                   {"completion_time_s", {}}};
  Sum delay_;
};

}  // namespace

std::optional<double> Outcome::measure(std::string_view name) const {
  if (const auto found = measures.find(name); found != measures.end()) return found->second;
  return !has_failed() && name.starts_with("drops.") ? std::optional(0.0) : std::nullopt;
}

Measures measures_in(std::string_view report, const std::vector<std::string>& details) {
  Collector collector(details);
  bool is_in_flows = false;
  // Each flow is dropped once it is counted, so that a million of them take no memory.
  const auto filter = [&](int depth, Json::parse_event_t event, const Json& parsed) {
    if (depth == 1 && event == Json::parse_event_t::key) is_in_flows = parsed == "flows";
    if (!is_in_flows || depth != 2 || event != Json::parse_event_t::object_end) return true;
    collector.add_flow(parsed);
    return false;
  };
  try {
    const Json rest = Json::parse(report, filter);
    collector.add(rest, "");
  } catch (const Json::exception&) {
    throw RunError("the run wrote no report");
  }
  return collector.finish();
}

std::string to_line(const Outcome& outcome) {
  const Json json{{"run", outcome.run},        {"seed", outcome.seed},         {"status", outcome.status},
                  {"error", outcome.error},    {"warnings", outcome.warnings}, {"measures", outcome.measures},
                  {"details", outcome.details}};
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::optional<Outcome> outcome_in(std::string_view line) {
  try {
    const Json json = Json::parse(line);
    Outcome outcome;
    json.at("run").get_to(outcome.run);
    json.at("seed").get_to(outcome.seed);
    json.at("status").get_to(outcome.status);
    json.at("error").get_to(outcome.error);
    json.at("warnings").get_to(outcome.warnings);
    json.at("measures").get_to(outcome.measures);
    json.at("details").get_to(outcome.details);
    return outcome;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace meander::sweep
