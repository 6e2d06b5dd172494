// Runs scripts that send real packets. Each runs in network, mount and PID namespaces made for it alone,
// which end with it, so it can touch nothing of the machine's.
#pragma once

#include <gtest/gtest.h>

#include <map>

#include "support/workspace.h"

namespace meander::testing {

class Lab : public ::testing::Test {
 protected:
  void SetUp() override;

  // The functions of lab.sh are there for the script.
  Outcome run(const std::string& script) const;
  // Runs a script that must succeed, and returns what it prints.
  std::string output_of(const std::string& script) const;
  // A number from a JSON file, by a pointer like "/packets/in".
  double number(const std::string& file, const std::string& pointer) const;
  void expect_balanced(const std::string& report) const;

  Workspace space;
};

// The round trips in ping's output, in milliseconds.
std::vector<double> round_trips(const std::string& output);

}  // namespace meander::testing
