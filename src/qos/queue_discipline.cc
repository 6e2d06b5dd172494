#include "qos/queue_discipline.h"

#include <algorithm>
#include <array>

#include "qos/fifo.h"

namespace meander {
namespace {

struct Entry {
  std::string_view name;
  std::unique_ptr<QueueDiscipline> (*make)(World&);
};

template <class Discipline>
std::unique_ptr<QueueDiscipline> make(World& world) {
  return std::make_unique<Discipline>(world);
}

constexpr std::array disciplines{
    Entry{"fifo", make<Fifo>},
};

}  // namespace

std::vector<std::string_view> queue_discipline_names() {
  std::vector<std::string_view> names(disciplines.size());
  std::ranges::transform(disciplines, names.begin(), &Entry::name);
  return names;
}

std::unique_ptr<QueueDiscipline> make_queue_discipline(std::string_view name, World& world) {
  return std::ranges::find(disciplines, name, &Entry::name)->make(world);
}

}  // namespace meander
