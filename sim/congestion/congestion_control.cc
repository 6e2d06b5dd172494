// The table of algorithms.
#include "congestion/congestion_control.h"

#include <fmt/core.h>

#include "core/text/distribution_text.h"
#include "core/text/extensions.h"
#include "core/text/words.h"

namespace meander {

using ReadAlgorithm = CongestionFactory(TableReader&);
ReadAlgorithm read_bbr, read_bic, read_compound, read_cubic, read_dctcp, read_fast, read_highspeed, read_htcp,
    read_hybla, read_illinois, read_ledbat, read_scalable, read_vegas, read_veno, read_westwood, read_yeah;

namespace {

// RFC 5681 is what the interface does by itself.
CongestionFactory read_reno(TableReader& /*table*/) {
  return [](Identity) { return std::make_unique<CongestionControl>(); };
}

std::vector<CongestionReader> built_in_algorithms() {
  return {
      {"bbr", read_bbr},
      {"bic", read_bic},
      {"compound", read_compound},
      {"cubic", read_cubic},
      {"dctcp", read_dctcp, true},
      {"fast", read_fast},
      {"highspeed", read_highspeed},
      {"htcp", read_htcp},
      {"hybla", read_hybla},
      {"illinois", read_illinois},
      {"ledbat", read_ledbat},
      {"newreno", read_reno},
      {"reno", read_reno},
      {"scalable", read_scalable},
      {"vegas", read_vegas},
      {"veno", read_veno},
      {"westwood", read_westwood},
      {"yeah", read_yeah},
  };
}

CongestionKind parse_among(const std::vector<CongestionReader>& algorithms, std::string_view text) {
  const Call call = split_call(text).value_or(Call{trim(text), {}});
  const std::vector<std::string_view> names = names_of(algorithms);
  const CongestionReader& row = algorithms.at(choose(call.name, names));
  Setting parameters{.origin = std::string(row.name)};
  for (const std::string_view argument : call.arguments) {
    if (!argument.empty()) parameters.assign(argument, row.name);
  }
  TableReader table(parameters);
  CongestionKind kind{row.name, row.read(table), row.counts_marks};
  table.finish();
  return kind;
}

}  // namespace

CongestionKind parse_congestion_control(std::string_view text) {
  return parse_among(built_in_algorithms(), text);
}

CongestionKind read_congestion_control(const Setting& setting) {
  std::vector<CongestionReader> algorithms = built_in_algorithms();
  add_extensions(setting, algorithms);
  return setting.parse([&](std::string_view text) { return parse_among(algorithms, text); });
}

void read_parameter(TableReader& table, std::string_view key, double& target, double highest) {
  table.read(key, target, [highest](std::string_view text) {
    const double value = parse_number(text);
    if (value <= 0 || value > highest)
      throw UsageError(fmt::format("it must be above 0 and at most {}", highest));
    return value;
  });
}

}  // namespace meander
