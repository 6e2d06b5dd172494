#include "support/lab.h"

#include <nlohmann/json.hpp>

namespace meander::testing {

void Lab::SetUp() {
  if (space.run("unshare --net --mount --pid --fork true && : <>/dev/net/tun").status != 0) {
    GTEST_SKIP() << "skipped for want of privileges: live tests need root, for namespaces and /dev/net/tun";
  }
}

Outcome Lab::run(const std::string& script) const {
  space.write(".inside", "source $SOURCE/tests/support/lab.sh\n" + script);
  return space.run("exec unshare --net --mount --pid --fork --kill-child --mount-proc bash .inside");
}

std::string Lab::output_of(const std::string& script) const {
  const Outcome outcome = run("set -e\n" + script);
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err << space.read("live.log");
  return outcome.out;
}

double Lab::number(const std::string& file, const std::string& pointer) const {
  return nlohmann::json::parse(space.read(file)).value(nlohmann::json::json_pointer(pointer), -1.0);
}

void Lab::expect_balanced(const std::string& report) const {
  const auto count = [&](const std::string& name) { return number(report, "/packets/" + name); };
  EXPECT_EQ(count("in") + count("created"), count("delivered") + count("dropped") + count("in_flight"));
}

std::vector<double> round_trips(const std::string& output) {
  std::vector<double> times;
  for (std::size_t at = output.find("time="); at != std::string::npos; at = output.find("time=", at + 1)) {
    times.push_back(std::stod(output.substr(at + 5, 12)));
  }
  return times;
}

}  // namespace meander::testing
