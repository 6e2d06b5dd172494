#include "report/json_report.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "core/text/words.h"

namespace meander {
namespace {

using OrderedJson = nlohmann::ordered_json;

std::string dump(const OrderedJson& value) {
  return value.dump(-1, ' ', false, OrderedJson::error_handler_t::replace);
}

OrderedJson& place_of(OrderedJson& json, const std::string& dotted_name) {
  const std::size_t bracket = dotted_name.ends_with(']') ? dotted_name.find('[') : std::string::npos;
  OrderedJson* target = &json;
  for (const std::string_view part : split(std::string_view(dotted_name).substr(0, bracket), "."))
    target = &(*target)[std::string(part)];
  if (bracket == std::string::npos) return *target;
  const std::string key = dotted_name.substr(bracket + 1, dotted_name.size() - bracket - 2);
  return key.empty() ? target->emplace_back() : (*target)[key];
}

void add(OrderedJson& json, const Fields& fields) {
  for (const auto& [name, value] : fields)
    std::visit([&target = place_of(json, name)](const auto& plain) { target = plain; }, value);
}

// Six digits are enough for a chart, and a third of the size.
std::string text_of(const Series& series) {
  OrderedJson head;
  head["name"] = series.name;
  add(head, series.of);
  head["start_s"] = to_seconds(series.start - start_of_run);
  head["interval_s"] = to_seconds(series.interval);
  std::string text = dump(head);
  text.back() = ',';
  text += "\"values\":[";
  for (const double& value : series.values) {
    if (&value != series.values.data()) text += ',';
    text += std::isfinite(value) ? fmt::format("{:.6g}", value) : "null";
  }
  return text + "]}";
}

OrderedJson json_of(const std::vector<Fields>& rows) {
  OrderedJson list = OrderedJson::array();
  for (const Fields& row : rows) add(list.emplace_back(), row);
  return list;
}

OrderedJson json_of(const Flow& flow, Direction direction) {
  const Deliveries& delivered = flow.delivered[direction];
  OrderedJson json;
  json["packets_in"] = flow.packets_in[direction];
  json["packets_created"] = flow.packets_created[direction];
  json["packets_delivered"] = delivered.packets;
  json["packets_dropped"] = flow.packets_dropped[direction];
  json["bytes_delivered"] = delivered.bytes.count;
  if (delivered.packets > 0) {
    json["delay_mean_s"] = delivered.total_delay_ns / static_cast<double>(delivered.packets) / 1e9;
    json["delay_max_s"] = to_seconds(delivered.longest_delay);
  }
  return json;
}

OrderedJson json_of(const FlowDraw& draw) {
  OrderedJson json;
  json["delay_s"] = to_seconds(draw.delay);
  json["loss"] = draw.loss.fraction;
  if (draw.rate != Rate{}) json["rate_bps"] = draw.rate.bits_per_second;
  return json;
}

OrderedJson draws_of(const Flow& flow) {
  const Direction opening = flow.opening_direction;
  OrderedJson json = json_of(flow.draws[flow.draws[opening] == FlowDraw{} ? opposite(opening) : opening]);
  json["rule"] = flow.rule;
  if (flow.draws.up != flow.draws.down) {
    json["up"] = json_of(flow.draws.up);
    json["down"] = json_of(flow.draws.down);
  }
  return json;
}

OrderedJson json_of(const Flow& flow, const Report& report) {
  const FlowKey& key = flow.key;
  OrderedJson json;
  json["name"] = "flow-" + std::to_string(flow.number);
  json["protocol"] = key.protocol_name();
  if (key.is_ip()) {
    json["client"] = key.text_of(key.source);
    json["server"] = key.text_of(key.destination);
  } else {
    json["interface"] = key.interface;
  }
  if (const auto found = report.applications.find(flow.number); found != report.applications.end())
    add(json, found->second);
  json["start_s"] = to_seconds(flow.first_seen - start_of_run);
  json["end_s"] = to_seconds(flow.last_seen - start_of_run);
  json["up"] = json_of(flow, Direction::up);
  json["down"] = json_of(flow, Direction::down);
  if (flow.rule != 0) json["delaybox"] = draws_of(flow);
  return json;
}

// All but the series and the flows.
OrderedJson head_of(const Report& report) {
  const PacketTotals& packets = report.packets;
  OrderedJson json;
  json["version"] = report_version;
  json["seed"] = report.seed;
  json["duration_s"] = to_seconds(report.duration);
  json["packets"] = {{"in", packets.in},
                     {"created", packets.created},
                     {"delivered", packets.delivered},
                     {"dropped", packets.dropped},
                     {"in_flight", report.in_flight}};
  json["drops"] = OrderedJson::object();
  for (std::size_t reason = 0; reason < packets.drops.size(); ++reason) {
    if (packets.drops.at(reason) > 0)
      json["drops"][std::string(drop_reason_names.at(reason))] = packets.drops.at(reason);
  }
  if (packets.corrupted > 0) json["corrupted"] = packets.corrupted;
  if (!report.rules.empty()) json["delaybox"]["rules"] = json_of(report.rules);
  if (!report.nodes.empty()) json["nodes"] = json_of(report.nodes);
  if (!report.links.empty()) json["links"] = json_of(report.links);
  if (!report.elements.empty()) json["elements"] = json_of(report.elements);
  if (const auto& realtime = report.realtime) {
    json["realtime"] = {{"lateness_p50_s", to_seconds(realtime->lateness_p50)},
                        {"lateness_p99_s", to_seconds(realtime->lateness_p99)},
                        {"lateness_max_s", to_seconds(realtime->lateness_max)},
                        {"host_drops", realtime->host_drops}};
    if (realtime->capture_drops) json["realtime"]["capture_drops"] = *realtime->capture_drops;
  }
  if (!report.is_of_one_run) json = {{"version", report_version}};
  add(json, report.totals);
  for (const auto& [name, rows] : report.tables) place_of(json, name) = json_of(rows);
  if (report.flow_count > report.flows.size())
    json["flows_omitted"] = report.flow_count - report.flows.size();
  return json;
}

template <class Emit>
void emit_json(const Report& report, Emit emit) {
  constexpr std::size_t chunk_size = std::size_t{64} * 1024;
  std::string text = "{\n";
  const OrderedJson head = head_of(report);
  if (!report.is_of_one_run)
    return emit(head.dump(2, ' ', false, OrderedJson::error_handler_t::replace) + "\n");
  for (const auto& member : head.items())
    text += "  " + dump(member.key()) + ": " + dump(member.value()) + ",\n";
  for (const Series& series : report.series) {
    text += &series == report.series.data() ? "  \"series\": [\n    " : ",\n    ";
    emit(std::exchange(text, {}) + text_of(series));
  }
  if (!report.series.empty()) text += "\n  ],\n";
  text += "  \"flows\": [";
  for (const Flow* flow : report.flows) {
    text += flow == report.flows.front() ? "\n    " : ",\n    ";
    text += dump(json_of(*flow, report));
    if (text.size() >= chunk_size) emit(std::exchange(text, {}));
  }
  emit(text + "\n  ]\n}\n");
}

}  // namespace

void write_json(const Report& report, ByteSink& sink) {
  emit_json(report, [&](const std::string& text) { sink.write(bytes_of(text)); });
}

std::optional<std::string> fault_in_report(const std::string& text) {
  // All is parsed, and only the version is kept.
  const auto keep = [](int depth, OrderedJson::parse_event_t event, const OrderedJson& parsed) {
    constexpr int deepest = 64;
    if (depth > deepest) throw RunError("it is nested deeper than the limit of 64");
    return event != OrderedJson::parse_event_t::key || (depth == 1 && parsed == "version");
  };
  try {
    const OrderedJson json = OrderedJson::parse(text, keep);
    if (!json.is_object() || !json.contains("version")) return "it has no \"version\"";
    if (json["version"] != report_version)
      return fmt::format("this release reads version {}, not {}", report_version, dump(json["version"]));
  } catch (const OrderedJson::parse_error& error) {
    return fmt::format("it is not JSON, at byte {}", error.byte);
  } catch (const std::exception& error) {
    return error.what();
  }
  return std::nullopt;
}

std::string to_json(const Report& report) {
  std::string whole;
  emit_json(report, [&](const std::string& text) { whole += text; });
  return whole;
}

}  // namespace meander
