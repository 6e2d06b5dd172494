#include "help_files.h"

#include <fmt/format.h>

#include "capture/output_file.h"
#include "core/text/words.h"
#include "scenario/profiles.h"

namespace meander {
namespace {

bool is_option(const Flag& flag) { return flag.names.starts_with('-'); }

std::string escaped(std::string_view text, std::string_view special, std::string_view prefix) {
  std::string result;
  for (const char letter : text)
    result.append(special.find(letter) == std::string_view::npos ? "" : prefix) += letter;
  return result;
}

std::string roff(std::string_view text) {
  std::string result = "\\&";
  for (const char letter : text)
    result += letter == '\''   ? "\\(aq"
              : letter == '\\' ? "\\e"
              : letter == '-'  ? "\\-"
                               : std::string(1, letter);
  return result;
}

std::string page_head(const std::string& name, std::string_view purpose, std::string_view synopsis) {
  return fmt::format(".TH {0} 1 \"\" \"Meander " MEANDER_VERSION
                     "\"\n.nh\n.ad l\n.SH NAME\n{0} \\- {1}\n.SH SYNOPSIS\n{2}\n",
                     name, roff(purpose), roff(synopsis));
}

constexpr std::string_view page_foot = R"(.SH EXIT STATUS
0 when done, 1 if the run failed, 2 for a wrong flag or scenario, and 3 if an expectation was not met.
.SH SEE ALSO
The manual in /usr/share/doc/meander.
)";

std::string page_of(const CommandHelp& command) {
  const auto& [name, purpose, examples] = command.description;
  std::string synopsis = "meander " + name;
  std::string options;
  for (const Flag& flag : command.flags) {
    if (!is_option(flag)) synopsis += " " + flag.value_name;
    if (flag.group.empty()) continue;
    const std::string names =
        is_option(flag) ? fmt::to_string(fmt::join(split(flag.names, ","), ", ")) + " " : "";
    options +=
        fmt::format(".TP\n\\fB{}\\fI{}\\fR\n{}\n", roff(names), roff(flag.value_name), roff(flag.help));
  }
  std::string text = page_head("meander-" + name, purpose, synopsis + " [OPTION]...") + ".SH EXAMPLES\n";
  for (const std::string& example : examples) text += ".PP\n" + roff(example) + "\n";
  if (!options.empty()) text += ".SH OPTIONS\n" + options;
  if (options.find("\\-\\-delay") != std::string::npos)
    text +=
        ".PP\n" + roff("Each path flag also comes as --up-FLAG and --down-FLAG, for one direction.") + "\n";
  return text + std::string(page_foot) + ".PP\n\\fBmeander\\fR(1)\n";
}

std::string main_page_of(const std::vector<CommandHelp>& commands) {
  std::string text = page_head("meander", "a network emulator for captured, live and simulated traffic",
                               "meander COMMAND [OPTION]...") +
                     ".SH COMMANDS\n";
  for (const CommandHelp& command : commands)
    text += fmt::format(".TP\n\\fBmeander\\-{}\\fR(1)\n{}\n", command.description.name,
                        roff(command.description.purpose));
  return text + std::string(page_foot);
}

std::string profile_names() {
  std::string names;
  for (const Profile& profile : profiles()) names += fmt::format("{} ", profile.name);
  return names;
}

std::string bash_completion_of(const std::vector<CommandHelp>& commands) {
  std::string names;
  std::string cases;
  for (const CommandHelp& command : commands) {
    names += command.description.name + " ";
    cases += fmt::format("    {}) words='--help", command.description.name);
    for (const Flag& flag : command.flags) {
      if (is_option(flag)) cases += fmt::format(" {}", fmt::join(split(flag.names, ","), " "));
    }
    cases += "' ;;\n";
  }
  return fmt::format(R"(_meander() {{
  local typed=${{COMP_WORDS[COMP_CWORD]}} words=
  case ${{COMP_WORDS[1]}} in
{}  esac
  [[ $typed == -* ]] || words=
  ((COMP_CWORD == 1)) && words='{}--help --version'
  case ${{COMP_WORDS[COMP_CWORD - 1]}} in
    --profile | --up-profile | --down-profile) words='{}' ;;
    --timing) words='recorded reactive' ;;
    --at) words='arrival client server' ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$typed")
}}
complete -o default -F _meander meander
)",
                     cases, names, profile_names());
}

std::string zsh_completion_of(const std::vector<CommandHelp>& commands) {
  const auto plain = [](std::string_view text) { return escaped(escaped(text, "[]:\\", "\\"), "'", "'\\'"); };
  std::string listed;
  std::string cases;
  for (const CommandHelp& command : commands) {
    listed += fmt::format("    '{}:{}'\n", command.description.name, plain(command.description.purpose));
    cases += fmt::format("  {}) _arguments -S '*:file:_files' \\\n", command.description.name);
    for (const Flag& flag : command.flags) {
      const std::string action = flag.names == "--profile" ? "(" + profile_names() + ")" : "_files";
      const std::string value =
          flag.value_name.empty() ? "" : fmt::format(":{}:{}", plain(flag.value_name), action);
      for (const std::string_view name : split(flag.names, ",")) {
        if (is_option(flag)) cases += fmt::format("    '*{}[{}]{}' \\\n", name, plain(flag.help), value);
      }
    }
    cases += "    '--help[Shows examples and all flags]' ;;\n";
  }
  return fmt::format(R"(#compdef meander
if ((CURRENT == 2)); then
  local -a subcommands=(
{}  )
  _describe command subcommands
  return
fi
shift words
((CURRENT--))
case $words[1] in
{}esac
)",
                     listed, cases);
}

}  // namespace

void write_help_files(const std::vector<CommandHelp>& commands, const std::filesystem::path& folder) {
  const auto write = [&](const std::filesystem::path& name, const std::string& text) {
    std::filesystem::create_directories(folder / name.parent_path());
    OutputFile file(folder / name);
    file.write(bytes_of(text));
    file.complete();
  };
  write("man1/meander.1", main_page_of(commands));
  for (const CommandHelp& command : commands)
    write("man1/meander-" + command.description.name + ".1", page_of(command));
  write("bash/meander", bash_completion_of(commands));
  write("zsh/_meander", zsh_completion_of(commands));
}

}  // namespace meander
