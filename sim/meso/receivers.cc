#include "meso/receivers.h"

namespace meander::meso {
namespace {

// MesoNet draws until it succeeds, which never ends once all are busy.
constexpr int most_draws = 100;

std::size_t part_that_holds(const std::vector<std::uint64_t>& running_sums, std::uint64_t value) {
  return static_cast<std::size_t>(std::ranges::upper_bound(running_sums, value) - running_sums.begin()) - 1;
}

}  // namespace

Receivers::Receivers(const Plan& plan, DomainChoice choice)
    : plan_(plan), busy_count_(plan.routers.size()), is_busy_(plan.receivers) {
  for (const RouterPlan& router : plan.routers) {
    if (router.tier == Tier::backbone) {
      weight_before_.push_back(weight_before_.back() + weight_of_domain(router, choice));
      before_domain_.push_back(before_domain_.back() + router.receivers);
    } else if (router.tier == Tier::access) {
      before_access_.push_back(before_access_.back() + router.receivers);
    }
  }
}

std::optional<Receivers::Choice> Receivers::take(RouterId home, RandomStream& random, Sample& sample) {
  const std::uint64_t home_weight = weight_before_[home + 1U] - weight_before_[home];
  for (int draw = 0; draw < most_draws; ++draw) {
    std::uint64_t point = random.below(weight_before_.back() - home_weight);
    if (point >= weight_before_[home]) point += home_weight;
    const std::size_t domain = part_that_holds(weight_before_, point);
    // A POP and then an access router, each by its receivers, is any receiver of the domain with equal
    // chance.
    std::uint64_t receiver = before_domain_[domain] + random.below(plan_.routers[domain].receivers);
    const std::size_t access = part_that_holds(before_access_, receiver);
    const auto router = static_cast<RouterId>(plan_.first_of(Tier::access) + access);
    const std::uint64_t count = plan_.routers[router].receivers;
    if (busy_count_[router] == count) {
      ++sample.routers[router].no_receivers;
      continue;
    }
    while (is_busy_[receiver]) receiver = before_access_[access] + random.below(count);
    is_busy_[receiver] = true;
    ++busy_count_[router];
    return Choice{router, static_cast<std::uint32_t>(receiver)};
  }
  return std::nullopt;
}

void Receivers::release(Choice taken) {
  is_busy_[taken.receiver] = false;
  --busy_count_[taken.router];
}

}  // namespace meander::meso
