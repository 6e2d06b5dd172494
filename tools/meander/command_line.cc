#include "command_line.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "core/error.h"
#include "core/text/words.h"
#include "help_files.h"

namespace meander {
namespace {

constexpr std::string_view introduction_of_meander = R"(Examples:
  meander replay in.pcap -o out.pcapng --delay 40ms --loss 1% --rate 10Mbit/s
  meander exec --profile lte -- curl http://example.org/
  meander sim --rate 10Mbit/s --delay 20ms --cc cubic --report run.html

Meander sends captured, live and simulated traffic through a modelled network.)";

std::string introduction(const Subcommand::Description& description) {
  std::string text = "Examples:\n";
  for (const std::string& example : description.examples) text += "  " + example + "\n";
  return text + "\n" + description.purpose;
}

// Lists the commands by the last line of their introductions.
class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_subcommand(const CLI::App* command) const override {
    const std::string text = command->get_description();
    return fmt::format("  {:<12}{}\n", command->get_name(), text.substr(text.rfind('\n') + 1));
  }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_type_name().empty() ? "" : " " + option->get_type_name();
  }
};

[[noreturn]] void refuse_extra(const CLI::App& app, const std::string& extra) {
  std::vector<std::string> known;
  const bool is_flag = extra.starts_with('-');
  for (const CLI::Option* option : app.get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  if (!is_flag) known.clear();
  for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
  const std::string word = extra.substr(0, is_flag ? extra.find('=') : std::string::npos);
  const std::string_view kind = app.get_parent() == nullptr ? "unknown command" : "unexpected argument";
  std::string advice = "see --help";
  if (!is_flag && app.get_parent() != nullptr) advice = "a value with spaces needs quotes; " + advice;
  if (!is_flag && app.get_name() == "replay") advice = "the output follows -o, and " + advice;
  if (app.get_name() == "exec") advice = "the command follows --; " + advice;
  const auto meant = nearest(word, {known.begin(), known.end()});
  throw UsageError(fmt::format("{} {}; {}", is_flag ? "unknown flag" : kind, word,
                               meant ? fmt::format("did you mean {}?", *meant) : advice));
}

std::vector<CommandHelp> help_of(const std::vector<std::unique_ptr<Subcommand>>& subcommands) {
  std::vector<CommandHelp> all;
  for (const auto& subcommand : subcommands) {
    CLI::App app;
    CommandHelp& help = all.emplace_back(CommandHelp{subcommand->description(), {}});
    subcommand->declare(Command(app, help.flags));
  }
  return all;
}

void refuse_extras(const CLI::App& app) {
  for (const std::string& extra : app.remaining()) {
    if (extra != "--") refuse_extra(app, extra);
  }
}

}  // namespace

void Command::add(const Flag& flag, std::optional<std::string>& value) {
  note(flag);
  app_->add_option_function<std::string>(
          flag.names, [&value](const std::string& text) { value = text; }, flag.help)
      ->type_name(flag.value_name)
      ->group(flag.group);
}

void Command::add(const Flag& flag, std::vector<std::string>& values) {
  note(flag);
  // The callback takes the words as they are; CLI11's own conversion would split "[a,b]".
  const auto keep = [&values](const CLI::results_t& words) {
    values = words;
    return true;
  };
  app_->add_option(flag.names, keep, flag.help)
      ->type_name(flag.value_name)
      ->group(flag.group)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
      ->expected(1, CLI::detail::expected_max_vector_size)
      ->allow_extra_args(!flag.names.starts_with('-'));
}

void Command::add(const Flag& flag, bool& given) {
  note(flag);
  app_->add_flag(flag.names, given, flag.help)->group(flag.group);
}

int dispatch(const std::vector<std::unique_ptr<Subcommand>>& subcommands, int argc, const char* const* argv) {
  // For the build alone.
  if (argc == 3 && argv[1] == std::string_view("--write-help-files")) {
    write_help_files(help_of(subcommands), argv[2]);
    return exit_status::done;
  }
  CLI::App app(std::string(introduction_of_meander), "meander");
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_version_flag("--version", "meander " MEANDER_VERSION);
  app.allow_extras();
  app.require_subcommand(0, 1);
  for (const auto& subcommand : subcommands) {
    const Subcommand::Description description = subcommand->description();
    CLI::App& command = *app.add_subcommand(description.name, introduction(description))->group("Commands");
    // Declaring every command's flags takes longer than a short run does.
    if (std::find(argv, argv + argc, description.name) != argv + argc) subcommand->declare(Command(command));
  }
  const std::vector<std::string> words(argv, argv + argc);
  const auto dashes = std::ranges::find(words, "--");
  for (const auto& subcommand : subcommands) {
    std::vector<std::string>* rest = subcommand->words_after_dashes();
    if (rest == nullptr || dashes == words.end() || words[1] != subcommand->description().name) continue;
    rest->assign(dashes + 1, words.end());
    argc = static_cast<int>(dashes - words.begin());
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const std::string text = error.what();
    const std::size_t twice = text.find(": At Most 1 required");
    throw UsageError(twice == std::string::npos ? text : text.substr(0, twice) + " is given more than once");
  }
  refuse_extras(app);
  for (const auto& subcommand : subcommands) {
    const CLI::App& command = *app.get_subcommand(subcommand->description().name);
    if (!command.parsed()) continue;
    refuse_extras(command);
    return subcommand->run();
  }
  fmt::print(stderr, "{}", app.help());
  return exit_status::wrong_usage;
}

}  // namespace meander
