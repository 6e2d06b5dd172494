#include "support/workspace.h"

#include <fmt/core.h>
#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "core/text/words.h"

namespace meander::testing {

Workspace::Workspace() {
  std::string name = std::filesystem::temp_directory_path() / "meander-test-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make a scratch folder");
  folder_ = name;
}

Workspace::~Workspace() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Workspace::write(const std::string& name, std::string_view text) const {
  std::filesystem::create_directories((folder_ / name).parent_path());
  std::ofstream(folder_ / name, std::ios::binary) << text;
  return folder_ / name;
}

std::string Workspace::write(const std::string& name, const Blob& bytes) const {
  return write(name, std::string(bytes.begin(), bytes.end()));
}

std::string Workspace::read(const std::string& name) const {
  std::ostringstream text;
  text << std::ifstream(folder_ / name, std::ios::binary).rdbuf();
  return text.str();
}

Outcome Workspace::run(const std::string& script) const {
  write(".script",
        fmt::format("set -o pipefail\nexport PATH='{}':$PATH:/usr/sbin SOURCE='{}' DATA='{}'\n{}\n",
                    std::filesystem::path(MEANDER_PROGRAM).parent_path().string(), MEANDER_SOURCE_DIR,
                    test_data().string(), script));
  const std::string command =
      fmt::format("cd '{}' && timeout -k 5 120 bash .script </dev/null >.out 2>.err", folder_.string());
  const int status = std::system(command.c_str());
  return {WEXITSTATUS(status), read(".out"), read(".err")};
}

std::vector<std::string> Workspace::lines(const std::string& script) const {
  const Outcome outcome = run(script);
  if (outcome.status != 0) {
    throw std::runtime_error(
        fmt::format("{}\nended with {}:\n{}{}", script, outcome.status, outcome.out, outcome.err));
  }
  std::vector<std::string> result;
  std::istringstream text(outcome.out);
  for (std::string line; std::getline(text, line);) result.push_back(line);
  return result;
}

std::vector<std::string> Workspace::fields(const std::string& capture, const std::string& names,
                                           const std::string& options) const {
  std::string command = fmt::format("tshark -n -r {} {} -T fields", capture, options);
  for (const std::string_view name : words_of(names)) command += fmt::format(" -e {}", name);
  return lines(command);
}

std::filesystem::path test_data() {
  const char* folder = std::getenv("MEANDER_TEST_DATA");
  return folder == nullptr ? "" : folder;
}

std::int64_t nanoseconds_of(const std::string& seconds) {
  const std::size_t point = seconds.find('.');
  return std::stoll(seconds.substr(0, point)) * 1'000'000'000 +
         std::stoll((seconds.substr(point + 1) + "000000000").substr(0, 9));
}

}  // namespace meander::testing
