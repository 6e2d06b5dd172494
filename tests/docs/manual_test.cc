// The manual against the program: its keys, examples, commands and links.
#include <fmt/core.h>

#include <map>
#include <set>

#include "core/text/text_file.h"
#include "core/text/words.h"
#include "support/expect.h"
#include "support/lab.h"

namespace meander::testing {
namespace {

const std::filesystem::path checkout = MEANDER_SOURCE_DIR;

// For each row of the list of keys, a scenario with @ among that table's keys.
std::map<std::string, std::string> tables() {
  const auto node = [](const std::string& keys) {
    return "node = {client = {}, server = {" + keys + "}}\nlink.between = ['client', 'server']";
  };
  const auto meso = [](const std::string& keys) { return "meso = {" + keys + "}"; };
  std::map<std::string, std::string> all{
      {"The top level", "@"},
      {"[path]", "path = {@}"},
      {"[path.up], [path.down]", "path.up = {@}"},
      {"[[path.timeline]]", "path.timeline = [{at = '1s', @}]"},
      {"[path.delaybox]", "path.delaybox = {@}"},
      {"[[path.delaybox.rule]]", "path.delaybox.rule = [{@}]"},
      {"A rule's up and down", "path.delaybox.rule = [{up = {@}}]"},
      {"[node.NAME]", node("@")},
      {"A node's cost", node("cost = {@}")},
      {"A node's process", node("process = [{name = 'p', work = '1ms', @}]")},
      {"A node's route", node("route = [{to = 'default', via = 'client', @}]")},
      {"A node's hooks", node("hooks = {@}")},
      {"A classifier's rule",
       node("element.e = {type = 'classifier', rule = [{dscp = 'EF', next = 'drop', @}]}")},
      {"[[link]]", "node = {a = {}, b = {}}\nlink = {between = ['a', 'b'], @}"},
      {"[map]", "map = {file = 'two.gml', @}"},
      {"The tcp of a flow, a service or [reactive]", "flow.tcp = {@}"},
      {"[[tap]]", "tap = {at = 'path', @}"},
      {"[reactive]", "reactive = {@}"},
      {"[meso], beside only version, seed, expect and [map]", meso("@")},
      {"[[meso.link]]", meso("link = [{between = ['a', 'b'], delay = 1, @}]")},
      {"[[meso.route]]", meso("route = [{via = ['A', 'B'], @}]")},
  };
  for (const auto& [app, needed] :
       std::map<std::string, std::string>{{"bulk", ""},
                                          {"transfer", "size = 1,"},
                                          {"request-response", "request = 1, response = 1,"},
                                          {"tcp-onoff", "on = '1s', off = '1s',"},
                                          {"web", ""},
                                          {"cbr", "rate = '1mbit',"},
                                          {"poisson", "rate = '1mbit',"},
                                          {"onoff", "rate = '1mbit', on = '1s', off = '1s',"},
                                          {"burst", "burst = 1,"},
                                          {"ping", ""}})
    all["[[flow]] of " + app] = fmt::format("flow = {{app = '{}', {} @}}", app, needed);
  for (const std::string app : {"sink", "echo", "http"})
    all["[[service]] of " + app] = "service = {app = '" + app + "', @}";
  const std::string bucket = "rate = '1mbit', burst = '9KB',";
  const std::string inputs = "inputs = ['q'],";
  for (const auto& [type, needed] : std::map<std::string, std::string>{
           {"classifier", "rule = [{dscp = 'EF', next = 'drop'}],"},
           {"token_bucket", bucket},
           {"leaky_bucket", "rate = '1mbit',"},
           {"single_rate_meter", bucket + "excess_burst = '9KB',"},
           {"two_rate_meter", bucket + "peak_rate = '2mbit', peak_burst = '9KB',"},
           {"marker", "dscp = 'EF',"},
           {"dropper", "loss = '1%',"},
           {"red_dropper", "queue = 'q',"},
           {"delaybox", ""},
           {"enqueuer", "queue = 'q',"},
           {"dequeuer", "queue = 'q',"},
           {"priority", inputs},
           {"wfq", inputs},
           {"round_robin", inputs},
           {"drr", inputs},
           {"fifo", ""},
           {"shaper", "rate = '1mbit',"},
           {"tbf", ""},
           {"pfifo_fast", ""},
           {"prio", ""},
           {"red", ""},
           {"codel", ""},
           {"fq_codel", ""},
           {"pie", ""}})
    all["The element " + type] = node(fmt::format("element.e = {{type = '{}', {} @}}", type, needed));
  return all;
}

std::set<std::string> words_in(std::string_view text) {
  const std::vector<std::string_view> words = words_of(text, " ,`\n");
  return {words.begin(), words.end()};
}

// The keys of each row, where "those of ROW" stands for an earlier row's.
std::map<std::string, std::set<std::string>> listed_keys() {
  const std::string page = read_text_file(checkout / "docs/scenarios.md");
  std::map<std::string, std::set<std::string>> rows;
  for (const std::string_view line : split(std::string_view(page).substr(page.find("## Every key")), "\n")) {
    const std::vector<std::string_view> cells = split(line, "|");
    if (cells.size() != 5 || cells[2].find('`') == std::string_view::npos) continue;
    const auto plain = [](std::string_view text) {
      std::string name(text);
      std::erase(name, '`');
      return name;
    };
    std::set<std::string>& keys = rows[plain(cells[1])];
    for (const std::string_view part : split(cells[2], ";")) {
      constexpr std::string_view shared = "as ";
      const std::set<std::string> more =
          part.starts_with(shared) ? rows.at(plain(part.substr(shared.size()))) : words_in(part);
      keys.insert(more.begin(), more.end());
    }
  }
  return rows;
}

TEST(Manual, ListsExactlyTheKeysThatTheParserKnows) {
  const Workspace space;
  space.write("two.gml",
              "graph [ node [ id 0 label \"a\" ] node [ id 1 label \"b\" ] edge [ source 0 target 1 ] ]");
  auto listed = listed_keys();
  for (auto [title, text] : tables()) {
    space.write("s.toml", "version = 1\n" + text.replace(text.find('@'), 1, "qqqqqqqqqqqq = 1"));
    const std::string refusal = space.run("meander check s.toml").err;
    constexpr std::string_view before = "the choices are: ";
    ASSERT_THAT(refusal, HasSubstr(std::string(before))) << title;
    EXPECT_EQ(listed[title], words_in(refusal.substr(refusal.find(before) + before.size()))) << title;
    listed.erase(title);
  }
  EXPECT_THAT(listed, IsEmpty());
}

TEST(Manual, NamesEveryKindThatTheParserKnows) {
  const Workspace space;
  const auto all = tables();
  for (const auto& [key, row] : {std::pair{"flow.app", "[[flow]] of "},
                                 {"service.app", "[[service]] of "},
                                 {"node.a.element.e.type", "The element "}}) {
    const std::string refusal = space.run(std::string("meander check --set ") + key + "=qqqqqqqqqqqq").err;
    for (const std::string& kind : words_in(refusal.substr(refusal.find("are: ") + 5)))
      EXPECT_TRUE(all.contains(row + kind)) << kind;
  }
}

TEST(Manual, ItsLinksLeadSomewhere) {
  const Workspace space;
  space.write("links.py", R"py(
import pathlib, re, sys
source = pathlib.Path(sys.argv[1])
for page in [source / "README.md", *source.glob("docs/*.md")]:
    for name, heading in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", re.sub(r"```.*?```", "", page.read_text(), flags=re.S)):
        target = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if heading and target.exists() else []
        if not target.exists() or heading and heading not in [re.sub(r"[^\w-]", "", text.lower().replace(" ", "-")) for text in headings]:
            print(page.name, name, heading))py");
  EXPECT_THAT(space.lines("python3 links.py $SOURCE"), IsEmpty());
}

TEST(Manual, EachCommandsHelpOpensWithExamples) {
  const Workspace space;
  const std::vector<std::string> commands =
      space.lines("meander --help | sed '1,/^Commands:/d' | awk 'NF {print $1}'");
  EXPECT_THAT(commands, Contains("replay"));
  for (const std::string& command : commands)
    EXPECT_TRUE(
        space.run("meander " + command + " --help").out.starts_with("Examples:\n  meander " + command))
        << command;
}

// In a block of the README, a line after "$ " is a command, and the lines below it are what it prints.
TEST(Manual, TheReadmeShowsWhatItsCommandsPrint) {
  const Workspace space;
  space.lines("ln -s $SOURCE/captures $SOURCE/docs .");
  const std::string readme = read_text_file(checkout / "README.md");
  int tried = 0;
  for (std::size_t at = readme.find("\n$ "); at != std::string::npos; at = readme.find("\n$ ", at + 1)) {
    const std::size_t output = readme.find('\n', at + 1);
    const std::string command = readme.substr(at + 3, output - at - 3);
    const std::string shown = readme.substr(
        output + 1, std::min(readme.find("\n$ ", output), readme.find("\n```", output)) - output);
    if (command.starts_with("meander exec")) continue;
    const Outcome outcome = space.run(command);
    for (const std::string_view line : words_of(shown, "\n"))
      EXPECT_THAT(outcome.err + outcome.out, HasSubstr(std::string(line))) << command;
    ++tried;
  }
  EXPECT_GE(tried, 3);
}

TEST_F(Lab, EveryExampleRuns) {
  for (const auto& entry : std::filesystem::directory_iterator(checkout / "docs/examples")) {
    if (entry.path().extension() != ".toml") continue;
    const std::string text = read_text_file(entry.path());
    const auto has = [&](const char* part) { return text.find(part) != std::string::npos; };
    std::string command = "replay $SOURCE/captures/http-download.pcap -o out.pcapng";
    if (has("[[flow]]") || has("\nflow = "))
      command = has("expect") ? "sim" : "sim --duration 1s --warmup 0s";
    if (has("command =")) command = "live";
    if (has("[meso")) command = "meso --set MI=1";
    const Outcome outcome = run("echo >data; meander " + command + " -s " + entry.path().string());
    EXPECT_EQ(outcome.status, 0) << entry.path() << outcome.err;
  }
}

}  // namespace
}  // namespace meander::testing
