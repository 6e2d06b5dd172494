// The fixed route from each backbone router to each other one.
#pragma once

#include <vector>

#include "meso/backbone.h"

namespace meander::meso {

// A place on a route, which a packet carries. Adding one moves it on by a link.
using RouteCursor = std::uint32_t;

class Routes {
 public:
  static constexpr LinkId arrived = std::numeric_limits<LinkId>::max();

  Routes() = default;
  // Throws a UsageError if two domains with access routers cannot reach each other.
  explicit Routes(const Backbone& backbone);

  RouteCursor start(RouterId from, RouterId to) const { return starts_[from * domain_count_ + to]; }
  LinkId link_at(RouteCursor cursor) const { return links_[cursor]; }

  template <class Visit>
  void for_each_link(RouteCursor cursor, Visit visit) const {
    for (; links_[cursor] != arrived; ++cursor) visit(links_[cursor]);
  }

 private:
  void set(std::size_t from, std::size_t to, const std::vector<LinkId>& route);

  std::size_t domain_count_ = 0;
  std::vector<RouteCursor> starts_;
  // All routes end to end, each closed by `arrived`.
  std::vector<LinkId> links_;
};

}  // namespace meander::meso
