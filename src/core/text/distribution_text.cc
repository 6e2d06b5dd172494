#include "core/text/distribution_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "core/error.h"
#include "core/text/empirical_file.h"
#include "core/text/words.h"

namespace meander {
namespace {

using Kind = Distribution::Kind;

struct Form {
  std::string_view name;
  Kind kind;
  std::string_view parameters;
};

constexpr std::array forms{
    Form{"uniform", Kind::uniform, "LOW,HIGH"},         Form{"normal", Kind::normal, "MEAN,SD"},
    Form{"exponential", Kind::exponential, "MEAN"},     Form{"pareto", Kind::pareto, "MEAN,SHAPE"},
    Form{"lognormal", Kind::lognormal, "MEDIAN,SIGMA"}, Form{"weibull", Kind::weibull, "SCALE,SHAPE"},
    Form{"empirical", Kind::empirical, "FILE"},         Form{"choice", Kind::empirical, "VALUE,..."},
};

void require(bool condition, std::string_view text, std::string_view rule) {
  if (!condition) throw UsageError(fmt::format("in {}, {}", in_quotes(text), rule));
}

double parse_value(std::string_view text, Quantity quantity, Sign sign) {
  const double value = parse_signed(text, quantity);
  check_range(sign == Sign::any ? std::abs(value) : value, quantity, text);
  return value;
}

Distribution parse_empirical(const Call& call, Quantity quantity, const std::filesystem::path& folder,
                             Sign sign) {
  Distribution distribution{.kind = Kind::empirical};
  std::optional<std::string_view> unit;
  for (const std::string_view option : std::span(call.arguments).subspan(1)) {
    if (lower_case(option) == "linear") {
      distribution.kind = Kind::interpolated;
    } else {
      require(unit_scale(option, quantity).has_value(), option,
              "the file's name may be followed only by a unit and \"linear\"");
      unit = option;
    }
  }
  const std::string_view name = unquoted(call.arguments[0]);
  auto table =
      std::make_shared<const std::vector<CdfPoint>>(read_empirical_file(folder / name, quantity, unit, sign));
  require(quantity != Quantity::rate || table->back().value >= 1, name, "no rate is above zero");
  distribution.text = fmt::format("empirical({}: {} to {})", name, to_text(table->front().value, quantity),
                                  to_text(table->back().value, quantity));
  distribution.table = std::move(table);
  distribution.file = folder / name;
  return distribution;
}

Distribution parse_choice(const Call& call, Quantity quantity, Sign sign, std::string_view text) {
  std::vector<CdfPoint> table;
  table.reserve(call.arguments.size());
  for (const std::string_view value : call.arguments) table.push_back({parse_value(value, quantity, sign)});
  std::ranges::sort(table, {}, &CdfPoint::value);
  for (std::size_t row = 0; row < table.size(); ++row)
    table[row].cumulative = static_cast<double>(row + 1) / static_cast<double>(table.size());
  require(quantity != Quantity::rate || table.front().value >= 1, text, "each rate must be above zero");
  std::string shown =
      fmt::format("choice({} values: {} to {})", table.size(), to_text(table.front().value, quantity),
                  to_text(table.back().value, quantity));
  return {.kind = Kind::empirical,
          .table = std::make_shared<const std::vector<CdfPoint>>(std::move(table)),
          .text = std::move(shown)};
}

Distribution parse_formula(const Form& form, const Call& call, Quantity quantity, Sign sign,
                           std::string_view text) {
  const Kind kind = form.kind;
  const bool two_values = kind == Kind::uniform || kind == Kind::normal;
  Distribution result{kind, parse_value(call.arguments[0], quantity, two_values ? sign : Sign::non_negative)};
  std::string shown = to_text(result.first, quantity);
  if (two_values) {
    result.second =
        parse_value(call.arguments[1], quantity, kind == Kind::uniform ? sign : Sign::non_negative);
    shown += "," + to_text(result.second, quantity);
  } else if (kind != Kind::exponential) {
    result.second = parse_number(call.arguments[1]);
    shown += fmt::format(",{}", result.second);
  }
  require(kind != Kind::uniform || result.first <= result.second, text, "the low end is above the high end");
  require(kind != Kind::pareto || result.second > 1, text, "the shape must be above 1, or there is no mean");
  require(kind != Kind::lognormal || (result.second >= 0 && result.second <= 20), text,
          "sigma must be from 0 to 20");
  require(kind != Kind::weibull || result.second >= 0.01, text, "the shape must be at least 0.01");
  require(quantity != Quantity::rate || (kind == Kind::uniform ? result.second : result.first) >= 1, text,
          "the rate must be above zero");
  result.text = fmt::format("{}({})", form.name, shown);
  return result;
}

}  // namespace

std::optional<Call> split_call(std::string_view text) {
  text = trim(text);
  const std::size_t open = text.find('(');
  if (open == std::string_view::npos) return std::nullopt;
  require(text.ends_with(')'), text, "the closing bracket is missing");
  return Call{trim(text.substr(0, open)), split(text.substr(open + 1, text.size() - open - 2), ",")};
}

Distribution parse_distribution(std::string_view text, Quantity quantity, const std::filesystem::path& folder,
                                Sign sign) {
  const auto call = split_call(text);
  if (!call) {
    const double value = quantity == Quantity::rate ? static_cast<double>(parse_rate(text).bits_per_second)
                                                    : parse_value(text, quantity, sign);
    return {.first = value, .text = to_text(value, quantity)};
  }
  const std::vector<std::string_view> names = names_of(forms);
  const Form& form = forms.at(choose(call->name, names));
  const bool empirical = form.kind == Kind::empirical;
  require(
      empirical ? !call->arguments[0].empty() : call->arguments.size() == split(form.parameters, ",").size(),
      text, fmt::format("the form is {}({})", form.name, form.parameters));
  if (form.name == "choice") return parse_choice(*call, quantity, sign, text);
  return empirical ? parse_empirical(*call, quantity, folder, sign)
                   : parse_formula(form, *call, quantity, sign, text);
}

}  // namespace meander
