#include "qos/element_reader.h"

#include <algorithm>

#include "core/text/distribution_text.h"
#include "core/text/extensions.h"
#include "core/text/words.h"

namespace meander {

Reference ElementReader::refer(const Setting& name, GateKind needs, GateKind carries) {
  spec_.edges.push_back({name.value(), needs, carries, name.origin});
  return spec_.edges.size() - 1;
}

Reference ElementReader::outlet(std::string_view key, std::string_view otherwise) {
  if (const Setting* name = table_.take(key)) return refer(*name, GateKind::packet, GateKind::packet);
  if (otherwise.empty()) return std::nullopt;
  return refer(flag_value(spec_.origin, otherwise), GateKind::packet, GateKind::packet);
}

namespace {

const ElementKind& kind_named(std::string_view type, std::span<const ElementKind> kinds) {
  std::vector<std::string_view> types(kinds.size());
  std::ranges::transform(kinds, types.begin(), &ElementKind::type);
  return kinds[choose(type, types)];
}

}  // namespace

ElementSpec read_element(const Setting& setting, std::span<const ElementKind> kinds) {
  TableReader table(setting);
  const ElementKind& kind =
      *table.require("type").parse([&](std::string_view text) { return &kind_named(text, kinds); });
  ElementSpec spec{setting.key, std::string(kind.type), setting.origin, kind.gate, kind.resumes};
  ElementReader reader(table, spec);
  spec.make = kind.read(reader);
  table.finish();
  return spec;
}

ElementSpec parse_queue_discipline(std::string_view text, const Setting& source) {
  const Call call = split_call(text).value_or(Call{trim(text), {}});
  std::vector<ElementKind> queues = element_kinds();
  add_extensions(source, queues);
  std::erase_if(queues, [](const ElementKind& kind) { return kind.gate != GateKind::queue; });
  Setting setting{.key = std::string(trim(text)), .origin = std::string(call.name)};
  setting.assign("type", kind_named(call.name, queues).type, "the name");
  for (const std::string_view argument : call.arguments) {
    if (!argument.empty()) setting.assign(argument, call.name);
  }
  return read_element(setting, queues);
}

}  // namespace meander
