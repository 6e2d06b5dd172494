// The flags that name what a run writes and what it must show.
#pragma once

#include "command_line.h"
#include "core/descriptor.h"
#include "core/text/setting.h"
#include "report/report.h"

namespace meander {

struct NamedFile {
  // "--report", or "the input".
  std::string role;
  std::optional<std::string> path;
};

// Throws a UsageError if an output is one of the inputs or another output, under any name.
void check_distinct(const std::vector<NamedFile>& inputs, const std::vector<NamedFile>& outputs);

// --report and --expect, which every run takes.
class ReportFlags {
 public:
  void declare(Command command);
  // `others` are the scenario's own expectations.
  bool needs_report(const std::vector<Setting>& others) const {
    return report || !expectations_.empty() || !others.empty();
  }
  // Throws a UsageError if one cannot be understood.
  void check_expectations() const;
  // Prints each miss, and returns the exit status.
  int judge(const Report& results, const std::vector<Setting>& others) const;

  std::optional<std::string> report;

 private:
  std::vector<std::string> expectations_;
};

// Those, and what a run of packets can record.
class ResultFlags : public ReportFlags {
 public:
  void declare(Command command);
  // Throws a UsageError if they, or `output`, cannot be written as named, or are one of `inputs` or each
  // other.
  void check(const std::vector<NamedFile>& inputs, const std::optional<std::string>& output = {}) const;
  bool use_standard_output() const {
    return report == "-" || capture == "-" || dropped == "-" || packets == "-";
  }
  // Opening a named pipe waits for its reader. This does so now, while a signal can still end the wait.
  void wait_for_readers();

  std::optional<std::string> capture;
  std::optional<std::string> dropped;
  std::optional<std::string> packets;
  bool explain = false;

 private:
  std::vector<Descriptor> pipes_;
};

}  // namespace meander
