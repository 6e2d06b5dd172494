// A scratch folder in which a test writes files and runs commands.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "capture/records.h"
#include "core/pinned.h"

namespace meander::testing {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

class Workspace : Pinned {
 public:
  Workspace();
  ~Workspace();

  std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }
  // Returns the file's whole path.
  std::string write(const std::string& name, std::string_view text) const;
  std::string write(const std::string& name, const Blob& bytes) const;
  std::string read(const std::string& name) const;

  // Runs bash in the folder, for two minutes at most. The built meander is on its PATH, $SOURCE is the
  // checkout, and $DATA the folder of outside test data.
  Outcome run(const std::string& script) const;
  // The lines that a script prints. It must succeed.
  std::vector<std::string> lines(const std::string& script) const;
  // What tshark reads in a capture: one line for each packet, with tabs between the fields.
  std::vector<std::string> fields(const std::string& capture, const std::string& names,
                                  const std::string& options = "") const;

 private:
  std::filesystem::path folder_;
};

// The folder that MEANDER_TEST_DATA names; empty without one.
std::filesystem::path test_data();

// "1700000000.157" in nanoseconds.
std::int64_t nanoseconds_of(const std::string& seconds);

}  // namespace meander::testing
