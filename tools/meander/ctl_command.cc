#include <cstdlib>

#include "commands.h"
#include "console.h"
#include "core/text/words.h"
#include "emu/control/control_messages.h"
#include "emu/control/control_socket.h"
#include "scenario_flags.h"

namespace meander {
namespace {

class CtlCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"ctl",
            "Read the counters of a running emulator, or change its path",
            {"meander ctl", "meander ctl flows", "meander ctl report > so-far.json",
             "meander ctl --delay 100ms --down-rate 1Mbit/s", "meander ctl set state=down",
             "meander ctl set delaybox.rule.1.loss=5%"}};
  }

  void declare(Command command) override {
    command.add({"action", "WORDS", "status (default), flows, report, or set KEY=VALUE..."}, words_);
    command.add(
        {"--control", "SOCKET", "Which emulator, if several run (default $MEANDER_CONTROL, or the only one)"},
        control_);
    command.add({"--link", "NAME", "Which link of a topology the settings are for"}, link_);
    command.add({"--set", "KEY=VALUE", "The same as set KEY=VALUE"}, assignments_);
    path_flags_.declare(command);
  }

  int run() override {
    const ControlRequest request = make_request();
    const ControlReply reply = ControlReply::decode(ask(socket(), request.encode()));
    if (!reply.refusal.empty()) throw UsageError(reply.refusal);
    request.action == "set" ? print_note(reply.output) : print_data(reply.output);
    print_warnings(reply.warnings);
    return exit_status::done;
  }

 private:
  ControlRequest make_request() const {
    ControlRequest request{
        .action = "status", .folder = std::filesystem::current_path(), .link = link_.value_or("")};
    for (const auto& [flag, key, value] : path_flags_.given())
      request.assignments.push_back({key, *value, flag});
    std::vector<std::string> assignments = assignments_;
    if (!words_.empty()) assignments.insert(assignments.end(), words_.begin() + 1, words_.end());
    for (const std::string& assignment : assignments) {
      const auto [key, value] = split_assignment(assignment, "set");
      request.assignments.push_back({std::string(key), std::string(value), "set " + std::string(key)});
    }
    const std::vector<std::string_view> actions = ControlRequest::actions();
    if (!words_.empty()) {
      request.action = actions[flag_value("ctl", words_[0]).parse([&](std::string_view word) {
        return choose(word, actions);
      })];
    } else if (!request.assignments.empty()) {
      request.action = "set";
    }
    if (request.action == "set" && request.assignments.empty())
      throw UsageError("set needs a setting, such as delay=20ms");
    if (request.action != "set" && (link_ || !request.assignments.empty()))
      throw UsageError(request.action + " takes no settings");
    return request;
  }

  std::filesystem::path socket() const {
    if (control_) return *control_;
    const char* inherited = std::getenv("MEANDER_CONTROL");
    return inherited != nullptr && *inherited != '\0' ? inherited : find_control_path();
  }

  std::vector<std::string> words_;
  std::optional<std::string> control_;
  std::optional<std::string> link_;
  std::vector<std::string> assignments_;
  PathFlags path_flags_;
};

}  // namespace

std::unique_ptr<Subcommand> make_ctl_command() { return std::make_unique<CtlCommand>(); }

}  // namespace meander
