#include <fmt/core.h>

#include "commands.h"
#include "console.h"
#include "core/format.h"
#include "scenario/profiles.h"

namespace meander {
namespace {

class ProfilesCommand final : public Subcommand {
 public:
  Description description() const override {
    return {"profiles", "List the named paths that --profile takes", {"meander profiles"}};
  }

  void declare(Command /*command*/) override {}

  int run() override {
    constexpr std::string_view row = "{:<15}{:>10}{:>12}{:>12}  {}\n";
    std::string text = fmt::format(row, "NAME", "ROUND TRIP", "DOWN", "UP", "BASIS");
    for (const Profile& profile : profiles()) {
      text += fmt::format(row, profile.name, to_text(profile.round_trip), to_text(profile.rate.down),
                          to_text(profile.rate.up), profile.basis);
    }
    print_data(text);
    return exit_status::done;
  }
};

}  // namespace

std::unique_ptr<Subcommand> make_profiles_command() { return std::make_unique<ProfilesCommand>(); }

}  // namespace meander
