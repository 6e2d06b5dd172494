#include "scenario/netem.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/format.h"
#include "core/text/quantity.h"
#include "core/text/words.h"

namespace meander {
namespace {

class NetemParser {
 public:
  explicit NetemParser(std::string_view line) : words_(words_of(line, " \t\n\r\\")) {
    // A whole tc command may be pasted.
    const auto netem = std::ranges::find(words_, "netem");
    if (netem != words_.end()) words_.erase(words_.begin(), netem + 1);
  }

  NetemLine parse() {
    if (words_.empty()) throw UsageError("the netem line is empty");
    while (next_ < words_.size()) read_option(lower_case(words_[next_++]));
    finish_delay();
    return std::move(result_);
  }

 private:
  void read_option(std::string word) {
    if (word == "latency") word = "delay";
    if (word == "drop") word = "loss";
    // tc takes any start of a word.
    const std::vector<std::string_view> known{"limit", "delay",     "loss",         "reorder", "corrupt",
                                              "gap",   "duplicate", "distribution", "rate"};
    const auto found =
        std::ranges::find_if(known, [&](std::string_view name) { return name.starts_with(word); });
    if (found == known.end()) refuse(word, known);
    option_ = *found;
    if (!seen_.insert(option_).second) throw UsageError(fmt::format("\"{}\" is given twice", option_));

    if (option_ == "delay") read_delay();
    if (option_ == "distribution") read_distribution();
    if (option_ == "loss") read_loss();
    if (option_ == "duplicate") set("duplicate", &LinkSettings::duplicate, read_chance());
    if (option_ == "corrupt") set("corrupt", &LinkSettings::corrupt, read_chance());
    if (option_ == "reorder") skip_delay_ = read_chance();
    if (option_ == "gap") gap_ = read_count();
    if (option_ == "rate") read_rate();
    if (option_ == "limit") read_limit();
  }

  [[noreturn]] static void refuse(const std::string& word, const std::vector<std::string_view>& known) {
    if (word == "seed") throw UsageError("netem's \"seed\" cannot be honoured; use --seed");
    if (word == "slot")
      throw UsageError("netem's \"slot\" cannot be honoured; a trace models a slotted link");
    if (word == "ecn") throw UsageError("netem's \"ecn\" cannot be honoured: loss always drops");
    throw UsageError(fmt::format("{} is not a netem option; {}", in_quotes(word), suggest(word, known)));
  }

  template <class Member, class Value>
  void set(std::string_view key, Member LinkSettings::* member, const Value& value) {
    result_.keys.push_back(key);
    result_.edits.emplace_back([member, value](OneWaySettings& way) { way.link.*member = value; });
  }

  bool number_follows() const { return next_ < words_.size() && split_number(words_[next_]); }

  std::string_view take_number() {
    if (!number_follows()) throw UsageError(fmt::format("\"{}\" needs a number after it", option_));
    return words_[next_++];
  }

  std::int64_t read_count() {
    constexpr std::uint64_t largest = 0xffffffff;
    return static_cast<std::int64_t>(std::min(parse_count(take_number()), largest));
  }

  static bool is_bare(std::string_view word) {
    return split_number(word).value_or(NumberAndUnit{}).unit.empty();
  }

  Duration read_time() {
    const std::string_view word = take_number();
    const Duration time = parse_duration(std::string(word) + (is_bare(word) ? "us" : ""));
    if (is_bare(word) && time != Duration::zero()) {
      result_.warnings.push_back(fmt::format("tc reads the bare time {} as microseconds", word));
    }
    return time;
  }

  Probability read_percent() {
    const std::string_view word = take_number();
    return parse_probability(std::string(word) + (is_bare(word) ? "%" : ""));
  }

  Probability read_percent_or(double otherwise) {
    return number_follows() ? read_percent() : Probability{otherwise};
  }

  Chance read_chance() {
    const Probability probability = read_percent();
    const Probability correlation = read_percent_or(0);
    if (correlation) {
      result_.warnings.push_back(fmt::format(
          "with a correlation, netem's \"{0}\" does not give the stated {1}, and neither does this; {2}",
          option_, to_text(probability),
          option_ == "loss" ? "--loss with --loss-burst gives bursts with an exact mean"
                            : "leave it out for an exact share"));
    }
    return {probability, correlation.fraction};
  }

  void read_delay() {
    delay_ = read_time();
    if (number_follows()) jitter_ = read_time();
    jitter_correlation_ = read_percent_or(0);
  }

  void read_distribution() {
    if (next_ == words_.size()) throw UsageError("\"distribution\" needs a name after it");
    shape_ = shapes().at(choose(words_[next_++], shapes()));
  }

  static std::vector<std::string_view> shapes() { return {"uniform", "normal", "pareto", "paretonormal"}; }

  void read_loss() {
    const std::size_t model = next_ == words_.size() || number_follows()
                                  ? 0
                                  : choose(words_[next_++], {"random", "state", "gemodel"});
    if (model == 0) {
      set("loss", &LinkSettings::loss, read_chance());
      set("loss", &LinkSettings::loss_chain, std::nullopt);
      return;
    }
    const Probability to_loss = read_percent();
    const Probability back = read_percent_or(1 - to_loss.fraction);
    if (model == 2) {
      const Probability loss_when_bad = read_percent_or(1);
      set("loss", &LinkSettings::loss_chain,
          LossChain::gilbert_elliott(to_loss, back, loss_when_bad, read_percent_or(0)));
      return;
    }
    const Probability p32 = read_percent_or(0);
    const Probability p23 = read_percent_or(1);
    const Probability p14 = read_percent_or(0);
    constexpr double certain = 1 + 1e-9;
    if (to_loss.fraction + p14.fraction > certain || back.fraction + p32.fraction > certain) {
      throw UsageError("in \"loss state\", the ways out of one state add up to more than 100%");
    }
    set("loss", &LinkSettings::loss_chain, LossChain::four_state(to_loss, back, p32, p23, p14));
  }

  void read_rate() {
    const std::string_view word = take_number();
    std::string spelled = lower_case(word);
    const bool in_bytes = spelled.ends_with("bps");
    if (in_bytes) spelled[spelled.size() - 3] = 'B';
    if (!in_bytes && !is_bare(word) && !spelled.ends_with("bit")) {
      throw UsageError(
          fmt::format("tc does not read the rate {}; its units are kbit, mbit and gbit", in_quotes(word)));
    }
    const Rate rate = parse_rate(spelled + (is_bare(word) ? "bit" : ""));
    if (in_bytes) {
      result_.warnings.push_back(
          fmt::format("tc reads {} as bytes per second, so the rate is {}", word, to_text(rate)));
    }
    std::optional<Bytes> overhead;
    if (number_follows())
      overhead = Bytes{std::llround(std::clamp(parse_number(take_number()), -65535.0, 65535.0))};
    if (number_follows()) throw UsageError("the cell size of netem's \"rate\" cannot be honoured");
    result_.keys.insert(result_.keys.end(), {"rate", "trace"});
    if (overhead) result_.keys.emplace_back("overhead");
    result_.edits.emplace_back([rate, overhead](OneWaySettings& way) {
      way.link.bottleneck.rate = rate;
      way.link.bottleneck.trace = nullptr;
      if (overhead) way.link.bottleneck.overhead = *overhead;
    });
  }

  void read_limit() {
    set("queue", &LinkSettings::held_limit, PacketCount{read_count()});
    result_.edits.emplace_back([](OneWaySettings& way) { way.link.bottleneck.queue = std::monostate{}; });
    if (std::ranges::find(words_, "delay") != words_.end()) {
      result_.warnings.emplace_back(
          "netem's limit counts the packets in the delay too, so the delay can drop; --queue does not");
    }
  }

  Distribution jitter() const {
    using Kind = Distribution::Kind;
    const auto spread = static_cast<double>(jitter_.count());
    const std::string text = fmt::format("{} {}", shape_, to_text(jitter_));
    if (shape_ == "normal") return {Kind::normal, 0, spread, {}, text};
    if (shape_ == "pareto") return {Kind::netem_pareto, spread, 0, {}, text};
    if (shape_ == "paretonormal") return {Kind::netem_pareto_normal, spread, 0, {}, text};
    return {Kind::uniform, -spread, spread, {}, "\u00b1" + to_text(jitter_)};
  }

  void finish_delay() {
    const bool jitters = jitter_ != Duration::zero();
    if (seen_.contains("distribution") && !jitters)
      throw UsageError("\"distribution\" needs a delay with a jitter");
    if (skip_delay_ && delay_ == Duration::zero())
      throw UsageError("\"reorder\" needs a delay for packets to skip");
    if (gap_ > 0 && !skip_delay_) throw UsageError("\"gap\" needs \"reorder\"");
    if (!seen_.contains("delay")) return;

    PropagationSettings settings;
    settings.delay = delay_;
    settings.skip_delay = skip_delay_;
    settings.skip_gap = std::max<std::int64_t>(gap_, 1);
    result_.keys.emplace_back("delay");
    if (jitters) {
      settings.jitter = jitter();
      settings.jitter_correlation = jitter_correlation_.fraction;
      result_.keys.emplace_back("jitter");
    }
    // With a rate, netem sends each packet after the one before it.
    if (jitters && !seen_.contains("rate")) {
      settings.reorder = {1};
      result_.warnings.emplace_back(
          "netem's jitter reorders packets, and so does this; --jitter keeps their order");
    }
    if (settings.reorder || skip_delay_) result_.keys.emplace_back("reorder");
    if (jitter_correlation_)
      result_.warnings.emplace_back("a correlation narrows the jitter below its stated size");
    result_.edits.emplace_back([settings](OneWaySettings& way) { way.link.propagation = settings; });
  }

  std::vector<std::string_view> words_;
  std::size_t next_ = 0;
  std::string_view option_;
  std::set<std::string_view> seen_;
  NetemLine result_;

  Duration delay_{};
  Duration jitter_{};
  Probability jitter_correlation_;
  std::string_view shape_ = "uniform";
  Chance skip_delay_;
  std::int64_t gap_ = 0;
};

}  // namespace

NetemLine parse_netem(std::string_view line) { return NetemParser(line).parse(); }

}  // namespace meander
