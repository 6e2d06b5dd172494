// The receivers, at one bit each, and how a source picks one (3.1.1.1).
#pragma once

#include <optional>

#include "core/random.h"
#include "meso/plan.h"
#include "meso/sample.h"

namespace meander::meso {

class Receivers {
 public:
  struct Choice {
    RouterId router = 0;
    std::uint32_t receiver = 0;
  };

  Receivers(const Plan& plan, DomainChoice choice);

  // An idle receiver outside `home`, which is then busy. None if one full router after another was drawn; the
  // sample counts each of those.
  std::optional<Choice> take(RouterId home, RandomStream& random, Sample& sample);
  void release(Choice taken);

 private:
  const Plan& plan_;
  // Running sums: of the domains' weights, of their receivers, and of the access routers' receivers.
  std::vector<std::uint64_t> weight_before_{0};
  std::vector<std::uint64_t> before_domain_{0};
  std::vector<std::uint64_t> before_access_{0};
  // By router.
  std::vector<std::uint64_t> busy_count_;
  std::vector<bool> is_busy_;
};

}  // namespace meander::meso
