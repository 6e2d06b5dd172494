// The record from which a sweep resumes: a line that says what is swept, and then a line for each run as it
// ends.
#pragma once

#include "core/descriptor.h"
#include "sweep_job.h"

namespace meander::sweep {

class Journal {
 public:
  static constexpr std::string_view file_name = "journal.txt";

  // Makes the folder, or takes over what an earlier start of the same sweep has left there and puts its
  // outcomes into `sweep`. Throws a UsageError if the folder holds anything else, or is in use.
  Journal(const std::filesystem::path& folder, const SweptCommand& command, Sweep& sweep);

  void add(const Outcome& outcome);

 private:
  void open(const std::filesystem::path& folder);

  std::filesystem::path path_;
  Descriptor file_;
};

}  // namespace meander::sweep
