// A topology as the user describes it: the backbone, and what hangs under each of its routers.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "core/text/setting.h"
#include "core/time.h"
#include "meso/kinds.h"

namespace meander::meso {

// A backbone router, and all that is under it.
struct Domain {
  struct Pop {
    unsigned normal = 0;
    unsigned fast = 0;
  };

  std::string name;
  std::string origin;
  unsigned direct = 0;
  std::vector<Pop> pops{};

  bool has_access() const { return direct > 0 || !pops.empty(); }
};

struct Backbone {
  struct Link {
    RouterId from = 0;
    RouterId to = 0;
    // In steps, before deltaX.
    double delay = 0;
  };

  std::vector<Domain> domains;
  std::vector<Link> links;
  // The routers on each one-way route that does not follow the least delay.
  std::vector<std::vector<RouterId>> fixed_routes;
};

// Each is null if it is absent.
struct BackboneKeys {
  const Setting* map = nullptr;
  const Setting* links = nullptr;
  const Setting* layout = nullptr;
  const Setting* domains = nullptr;
  const Setting* routes = nullptr;
};

// Abilene, unless there is a map or a link. Throws a UsageError.
Backbone read_backbone(const BackboneKeys& keys, Duration step_length, std::set<std::string>& files,
                       Warnings& warnings);

// As tables under [meso], which need no other file.
std::string to_toml(const Backbone& backbone);

}  // namespace meander::meso
