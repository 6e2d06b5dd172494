// Names the place where a packet is.
#pragma once

#include "report/report.h"

namespace meander {

inline bool is_link(const Topology& topology, Place place) {
  return place != no_place && place >= topology.nodes.size();
}

// "link" and "direction", or "node"; and "element", if there is one.
inline Fields fields_of_place(const Topology& topology, Place place, Direction way,
                              std::string_view element) {
  Fields fields;
  if (is_link(topology, place)) {
    fields = {{"link", topology.links[place - topology.nodes.size()].name},
              {"direction", std::string(name_of(way))}};
  } else if (place != no_place) {
    fields = {{"node", topology.nodes[place].name}};
  }
  if (!element.empty()) fields.emplace_back("element", std::string(element));
  return fields;
}

// "link left-right up, element codel".
inline std::string describe_place(const Topology& topology, const PacketBuffer& packet,
                                  std::string_view element) {
  std::string text;
  for (const auto& [kind, name] : fields_of_place(topology, packet.place, packet.way, element))
    text +=
        (kind == "direction" ? "" : (text.empty() ? "" : ", ") + kind) + " " + std::get<std::string>(name);
  return text.empty() ? "the entrance" : text;
}

}  // namespace meander
