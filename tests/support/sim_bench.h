// A scenario's simulated flows, run in this process, and their report.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace meander::testing {

struct SimResult {
  nlohmann::json report;

  // The member of a list such as "flows" or "elements" that has this name.
  const nlohmann::json& named(const std::string& list, const std::string& name) const;
  double flow(const std::string& name, const std::string& pointer) const {
    return named("flows", name).at(nlohmann::json::json_pointer(pointer));
  }
  double counter(const std::string& element, const std::string& name) const {
    return named("elements", element).at(name);
  }
  double drops(const std::string& reason) const { return report.at("drops").value(reason, 0.0); }
  bool is_balanced() const;
};

// `text` is a scenario with a duration.
SimResult simulate(const std::string& text);

}  // namespace meander::testing
