#include "library/blueprint.h"

#include "core/text/words.h"
#include "library/adapters.h"
#include "scenario/scenario.h"
#include "scenario/toml_file.h"

namespace meander {

void assign_keys(Setting& table, const Keys& keys) {
  for (const auto& [key, value] : keys) table.assign(key, value, table.origin + ": " + key);
}

std::string_view Blueprint::Parts::keep_name(std::string_view name) {
  if (name.empty() ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string_view::npos)
    throw UsageError(in_quotes(name) +
                     " is no name for an extension: it may have small letters, digits and _");
  if (std::ranges::any_of(names, [&](const auto& kept) { return *kept == name; }))
    throw UsageError("two extensions are named " + in_quotes(name));
  return *names.emplace_back(std::make_shared<const std::string>(name));
}

Blueprint::Blueprint() : parts_(std::make_unique<Parts>()) {}
Blueprint::Blueprint(const Blueprint& other) : parts_(std::make_unique<Parts>(*other.parts_)) {}
Blueprint::~Blueprint() = default;

Blueprint& Blueprint::operator=(const Blueprint& other) {
  if (this != &other) *parts_ = *other.parts_;
  return *this;
}

Blueprint Blueprint::from_file(const std::filesystem::path& scenario) {
  Blueprint blueprint;
  blueprint.parts_->root = read_scenario_file(scenario);
  return blueprint;
}

Blueprint Blueprint::from_text(std::string_view toml) {
  Blueprint blueprint;
  blueprint.parts_->root = parse_toml(toml, "the text");
  return blueprint;
}

Blueprint& Blueprint::set(std::string_view key, std::string_view value) {
  parts_->root.assign(key, value, std::string(key));
  return *this;
}

Blueprint& Blueprint::add_node(std::string_view name, const Keys& keys) {
  const std::string origin = "node " + std::string(name);
  assign_keys(parts_->root.table("node", origin).table(name, origin), keys);
  return *this;
}

Blueprint& Blueprint::add_link(std::string_view first, std::string_view second, const Keys& keys) {
  Setting& link = parts_->root.append("link", "link " + std::string(first) + "-" + std::string(second));
  for (const std::string_view end : {first, second})
    link.append("between", link.origin) = flag_value(link.origin, end);
  assign_keys(link, keys);
  return *this;
}

Blueprint& Blueprint::add_flow(const Keys& keys) {
  assign_keys(parts_->root.append("flow", "flow"), keys);
  return *this;
}

Blueprint& Blueprint::add_congestion_control(std::string_view name, Factory<CongestionAlgorithm> make,
                                             const Keys& parameters) {
  parts_->extensions.kinds.push_back(congestion_kind(parts_->keep_name(name), std::move(make), parameters));
  return *this;
}

Blueprint& Blueprint::add_behaviour(std::string_view name, Factory<PacketBehaviour> make,
                                    const Keys& parameters) {
  parts_->extensions.kinds.push_back(behaviour_kind(parts_->keep_name(name), std::move(make), parameters));
  return *this;
}

Blueprint& Blueprint::add_queue(std::string_view name, Factory<QueueDiscipline> make,
                                const Keys& parameters) {
  parts_->extensions.kinds.push_back(queue_kind(parts_->keep_name(name), std::move(make), parameters));
  return *this;
}

}  // namespace meander
