#include "scenario/map_file.h"

#include <fmt/core.h>

#include <boost/property_tree/ptree.hpp>
#include <boost/property_tree/xml_parser.hpp>
#include <cmath>
#include <map>
#include <numbers>
#include <sstream>

#include "core/error.h"
#include "core/text/quantity.h"
#include "core/text/text_file.h"
#include "core/text/words.h"
#include "scenario/nesting.h"

namespace meander {
namespace {

// By their names in lower case.
using Attributes = std::map<std::string, std::string>;

struct RawGraph {
  std::vector<Attributes> nodes;
  std::vector<Attributes> edges;
};

RawGraph read_graphml(const std::string& text, const std::string& file) {
  namespace tree = boost::property_tree;
  check_xml_nesting(text, file);
  tree::ptree document;
  try {
    std::istringstream stream(text);
    tree::read_xml(stream, document, tree::xml_parser::trim_whitespace);
  } catch (const tree::xml_parser_error& error) {
    throw UsageError(fmt::format("{}:{}: not valid XML: {}", file, error.line(), error.message()));
  }
  const tree::ptree nothing;
  std::map<std::string, std::string> names_of_keys;
  for (const auto& [tag, key] : document.get_child("graphml", nothing)) {
    if (tag == "key")
      names_of_keys[key.get("<xmlattr>.id", "")] =
          key.get(tree::ptree::path_type("<xmlattr>/attr.name", '/'), "");
  }
  RawGraph graph;
  for (const auto& [tag, item] : document.get_child("graphml.graph", nothing)) {
    if (tag != "node" && tag != "edge") continue;
    Attributes& attributes = (tag == "node" ? graph.nodes : graph.edges).emplace_back();
    for (const auto& [inner_tag, data] : item) {
      if (inner_tag == "data")
        attributes[lower_case(names_of_keys[data.get("<xmlattr>.key", "")])] = data.data();
    }
    for (const auto& [name, value] : item.get_child("<xmlattr>", nothing)) attributes[name] = value.data();
  }
  return graph;
}

// A list of keys, each followed by a number, a quoted string or a list in brackets.
class GmlReader {
 public:
  GmlReader(std::string_view text, std::string file) : text_(text), file_(std::move(file)) {}

  RawGraph read() {
    RawGraph graph;
    std::vector<std::string> open_lists;
    for (std::string_view key = token(); !key.empty(); key = token()) {
      if (key == "]") {
        if (open_lists.empty()) fail("a bracket closes that was never opened");
        open_lists.pop_back();
        continue;
      }
      const std::size_t after_key = at_;
      const std::string_view value = token();
      if (value.empty() || value == "]" || is_bare_word(value)) {
        at_ = after_key;
        fail(in_quotes(key) + " has no value");
      }
      if (value == "[") open_lists.push_back(lower_case(key));
      if (open_lists.size() != 2 || (open_lists[1] != "node" && open_lists[1] != "edge")) continue;
      std::vector<Attributes>& items = open_lists[1] == "node" ? graph.nodes : graph.edges;
      if (value == "[") {
        items.emplace_back();
      } else {
        items.back()[lower_case(key)] = unquoted(value);
      }
    }
    if (!open_lists.empty()) fail("the file ends inside " + in_quotes(open_lists.back()));
    return graph;
  }

 private:
  // A value is a number, a string or a list, so a word in its place is the next key.
  static bool is_bare_word(std::string_view value) {
    const std::string lower = lower_case(value);
    return lower[0] >= 'a' && lower[0] <= 'z' && lower != "nan" && lower != "inf";
  }

  std::string_view token() {
    for (;;) {
      at_ = std::min(text_.find_first_not_of(" \t\n", at_), text_.size());
      if (at_ == text_.size() || text_[at_] != '#') break;
      at_ = text_.find('\n', at_);
    }
    if (at_ == text_.size()) return {};
    std::size_t end = std::max(text_.find_first_of(" \t\n[]", at_), at_ + 1);
    if (text_[at_] == '"') {
      end = text_.find('"', at_ + 1);
      if (end++ == std::string_view::npos) fail("a string has no closing quote");
    }
    const std::string_view found = text_.substr(at_, end - at_);
    at_ += found.size();
    return found;
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw UsageError(fmt::format("{}:{}: not valid GML: {}", file_,
                                 std::ranges::count(text_.substr(0, at_), '\n') + 1, cause));
  }

  std::string_view text_;
  std::string file_;
  std::size_t at_ = 0;
};

std::optional<double> number_in(const Attributes& attributes, const std::string& name, double limit,
                                const std::string& file) {
  const auto found = attributes.find(name);
  if (found == attributes.end() || found->second.empty()) return std::nullopt;
  const auto parts = split_number(found->second);
  if (!parts || !parts->unit.empty() || std::abs(parts->number) > limit) {
    throw UsageError(fmt::format("{}: {} is not a possible {}", file, in_quotes(found->second), name));
  }
  return parts->number;
}

// Along the great circle, at the 200,000 km/s of light in glass.
std::optional<Duration> delay_between(const Attributes& first, const Attributes& second,
                                      const std::string& file) {
  constexpr double earth_radius_km = 6371;
  constexpr double nanoseconds_per_km = 5000;
  std::vector<double> radians;
  for (const Attributes* node : {&first, &second}) {
    for (const auto& [name, limit] : {std::pair{"latitude", 90}, {"longitude", 360}}) {
      const auto degrees = number_in(*node, name, limit, file);
      if (!degrees) return std::nullopt;
      radians.push_back(*degrees * std::numbers::pi / 180);
    }
  }
  const auto haversine = [](double angle) { return std::pow(std::sin(angle / 2), 2); };
  const double share = haversine(radians[2] - radians[0]) +
                       std::cos(radians[0]) * std::cos(radians[2]) * haversine(radians[3] - radians[1]);
  return Duration{
      std::llround(2 * earth_radius_km * std::asin(std::sqrt(std::min(share, 1.0))) * nanoseconds_per_km)};
}

}  // namespace

bool is_map_file(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".graphml" || extension == ".gml";
}

NetworkMap read_map_file(const std::filesystem::path& path) {
  const std::string text = read_text_file(path, largest_description);
  const std::string file = path.string();
  RawGraph graph = trim(text).starts_with('<') ? read_graphml(text, file) : GmlReader(text, file).read();
  if (graph.edges.empty()) throw UsageError(file + " holds no edges; a map is GraphML or GML");

  std::map<std::string, std::size_t> index_of;
  std::map<std::string, int> uses_of_label;
  for (Attributes& node : graph.nodes) {
    if (!index_of.emplace(node["id"], index_of.size()).second)
      throw UsageError(fmt::format("{}: two nodes have the id {}", file, in_quotes(node["id"])));
    ++uses_of_label[node["label"] = trim(node["label"])];
  }
  NetworkMap map;
  for (Attributes& node : graph.nodes) {
    const std::string& label = node["label"];
    map.names.push_back(label.empty()               ? node["id"]
                        : uses_of_label[label] == 1 ? label
                                                    : label + "-" + node["id"]);
  }
  for (Attributes& edge : graph.edges) {
    for (const char* end : {"source", "target"}) {
      if (!index_of.contains(edge[end]))
        throw UsageError(
            fmt::format("{}: an edge names the node {}, which is not there", file, in_quotes(edge[end])));
    }
    const std::size_t first = index_of[edge["source"]];
    const std::size_t second = index_of[edge["target"]];
    // An edge from a node to itself could carry nothing.
    if (first == second) continue;
    const double speed =
        number_in(edge, "linkspeedraw", static_cast<double>(fastest_rate.bits_per_second), file).value_or(0);
    map.edges.push_back({first, second, delay_between(graph.nodes[first], graph.nodes[second], file),
                         speed >= 1 ? std::optional(Rate{std::llround(speed)}) : std::nullopt});
  }
  return map;
}

}  // namespace meander
