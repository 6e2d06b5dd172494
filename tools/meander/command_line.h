// Declares commands and flags. It keeps CLI11, which is slow to compile, to one file.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace meander {

namespace exit_status {
inline constexpr int done = 0;
inline constexpr int failed = 1;
inline constexpr int wrong_usage = 2;
inline constexpr int expectation_missed = 3;
}  // namespace exit_status

struct Flag {
  // "-o,--output", or a word without dashes for an argument that stands alone.
  std::string names;
  std::string value_name;
  std::string help;
  // The heading under which --help lists it; none hides it.
  std::string group = "Options";
};

// The variables that are given to it must live until the command has run.
class Command {
 public:
  explicit Command(CLI::App& app) : app_(&app) {}
  // Also lists the flags in `declared`.
  Command(CLI::App& app, std::vector<Flag>& declared) : app_(&app), declared_(&declared) {}

  void add(const Flag& flag, std::optional<std::string>& value);
  // May be given more than once.
  void add(const Flag& flag, std::vector<std::string>& values);
  void add(const Flag& flag, bool& given);

 private:
  void note(const Flag& flag) {
    if (declared_ != nullptr) declared_->push_back(flag);
  }

  CLI::App* app_;
  std::vector<Flag>* declared_ = nullptr;
};

class Subcommand {
 public:
  struct Description {
    std::string name;
    std::string purpose;
    std::vector<std::string> examples;
  };

  Subcommand() = default;
  Subcommand(const Subcommand&) = delete;
  Subcommand& operator=(const Subcommand&) = delete;
  virtual ~Subcommand() = default;

  virtual Description description() const = 0;
  virtual void declare(Command command) = 0;
  // Where the words after "--" go, for a subcommand that takes them as they are.
  virtual std::vector<std::string>* words_after_dashes() { return nullptr; }
  // Returns the exit status, or throws a UsageError or RunError.
  virtual int run() = 0;
};

// Parses the arguments and runs the subcommand that they name. Throws a UsageError for a wrong flag.
int dispatch(const std::vector<std::unique_ptr<Subcommand>>& subcommands, int argc, const char* const* argv);

}  // namespace meander
