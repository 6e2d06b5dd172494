#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text/distribution_text.h"
#include "core/text/words.h"
#include "report/expectation.h"
#include "wire/ledger.h"

namespace meander {
namespace {

// In the order of the comparisons, which has the longer ones first.
constexpr auto operators = std::to_array<std::string_view>({"==", "!=", "<=", ">=", "<", ">"});

// The first of `letters` that is outside double quotes, or the end.
std::size_t find_unquoted(std::string_view text, std::string_view letters, std::size_t from = 0) {
  for (bool is_quoted = false; from < text.size(); ++from) {
    if (text[from] == '"') is_quoted = !is_quoted;
    if (!is_quoted && letters.find(text[from]) != std::string_view::npos) break;
  }
  return from;
}

// flows[0].up, flows.video.up and flows["a.b"].up
std::vector<std::string> parse_path(std::string_view text) {
  std::vector<std::string> path;
  for (std::size_t at = 0; at < text.size();) {
    const bool is_bracket = text[at] == '[';
    if (is_bracket || text[at] == '.') ++at;
    const std::size_t end = find_unquoted(text, is_bracket ? "]" : ".[", at);
    if (is_bracket && end == text.size()) throw UsageError("a closing bracket is missing");
    path.emplace_back(unquoted(trim(text.substr(at, end - at))));
    if (path.back().empty()) throw UsageError(in_quotes(text) + " has an empty name in it");
    at = end + (is_bracket ? 1 : 0);
  }
  if (path.empty()) throw UsageError("the field is missing before the comparison");
  return path;
}

// These are known before the run, so a slip in them need not waste it.
void check_fixed_names(const std::vector<std::string>& path) {
  if (path.size() != 2 || path[1] == "*") return;
  if (path[0] == "drops") choose(path[1], {drop_reason_names.begin(), drop_reason_names.end()});
  if (path[0] == "packets") choose(path[1], {"in", "created", "delivered", "dropped", "in_flight"});
}

bool is_share(std::string_view field) {
  constexpr auto words = std::to_array<std::string_view>(
      {"loss", "rate", "share", "utilization", "fairness", "queue_length", "_load"});
  return field != "losses" && std::ranges::any_of(words, [&](std::string_view word) {
           return field.find(word) != std::string_view::npos;
         });
}

// The field's name tells its unit.
double parse_for(const Expectation& expectation, std::string_view text) {
  const std::string_view field =
      expectation.summary == "count" ? std::string_view{} : std::string_view(expectation.path.back());
  const auto parts = split_number(text);
  if (!parts) throw UsageError(in_quotes(text) + " is not a number");
  if (parts->unit.empty()) return parts->number;
  if (field.ends_with("_s")) return parse_signed(text, Quantity::time) / 1e9;
  if (field.ends_with("_bps")) return parse_signed(text, Quantity::rate);
  if (field.find("bytes") != std::string_view::npos) return parse_signed(text, Quantity::size);
  if (parts->unit == "%") {
    const bool is_of_process = std::ranges::count(expectation.path, "process_load") > 0;
    if ((is_of_process || is_share(field)) && expectation.path.front() != "drops") return parts->number / 100;
    throw UsageError(fmt::format("{} is not a share, so {} cannot be compared with it; give a plain number",
                                 in_quotes(expectation.path.back()), in_quotes(text)));
  }
  throw UsageError(fmt::format("{} has no unit, so {} cannot be compared with it",
                               in_quotes(expectation.path.back()), in_quotes(text)));
}

void read_value(Expectation& expectation, std::string_view text) {
  const bool is_equality = expectation.comparison <= Expectation::Comparison::unequal;
  std::optional<std::string_view> tolerance;
  for (const std::string_view sign : {"+/-", "+-", "\u00b1"}) {
    const std::size_t at = text.find(sign);
    if (at == std::string_view::npos) continue;
    tolerance = trim(text.substr(at + sign.size()));
    text = trim(text.substr(0, at));
  }
  if (text.empty()) throw UsageError("the value is missing after the comparison");
  if (tolerance && !is_equality) throw UsageError("a tolerance goes only with == and !=");
  const bool is_address = text.find(':') != std::string_view::npos || std::ranges::count(text, '.') == 3;
  if (is_equality && !tolerance && (is_address || !split_number(text))) {
    expectation.word = unquoted(text);
    return;
  }
  expectation.number = parse_for(expectation, text);
  if (!tolerance) return;
  expectation.tolerance = std::abs(tolerance->ends_with('%')
                                       ? *expectation.number * parse_signed(*tolerance, Quantity::probability)
                                       : parse_for(expectation, *tolerance));
}

Expectation parse_expectation(const std::string& origin, std::string_view line) {
  Expectation expectation{origin, std::string(trim(line))};
  const std::size_t at = find_unquoted(line, "=!<>");
  const auto* const found = std::ranges::find_if(
      operators, [&](std::string_view sign) { return line.substr(at).starts_with(sign); });
  if (found == operators.end()) {
    throw UsageError(in_quotes(line) +
                     " needs one of ==, !=, <, <=, > and >=, as in \"packets.dropped == 2\"");
  }
  expectation.comparison = static_cast<Expectation::Comparison>(found - operators.begin());
  std::string_view field = trim(line.substr(0, at));
  if (field.ends_with(')')) {
    const std::vector<std::string_view> summaries{"sum", "min", "max", "mean", "count"};
    const std::size_t open = std::min(field.find('('), field.size() - 1);
    expectation.summary = summaries[choose(trim(field.substr(0, open)), summaries)];
    field = trim(field.substr(open + 1, field.size() - open - 2));
  }
  expectation.path = parse_path(field);
  check_fixed_names(expectation.path);
  read_value(expectation, trim(line.substr(at + found->size())));
  return expectation;
}

}  // namespace

std::vector<Expectation> read_expectations(const std::vector<Setting>& lines) {
  std::vector<Expectation> expectations;
  expectations.reserve(lines.size());
  for (const Setting& line : lines)
    expectations.push_back(
        line.parse([&](std::string_view text) { return parse_expectation(line.origin, text); }));
  return expectations;
}

}  // namespace meander
