// Network maps in GraphML or GML, with the attributes of the Internet Topology Zoo.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/time.h"
#include "core/units.h"

namespace meander {

struct NetworkMap {
  struct Edge {
    std::size_t first = 0;
    std::size_t second = 0;
    // Each none where the map does not say.
    std::optional<Duration> delay;
    std::optional<Rate> rate;
  };

  // No two are the same.
  std::vector<std::string> names;
  std::vector<Edge> edges;
};

bool is_map_file(const std::filesystem::path& path);
// The format is recognised by content. Throws a UsageError.
NetworkMap read_map_file(const std::filesystem::path& path);

}  // namespace meander
