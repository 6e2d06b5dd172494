#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/text/distribution_text.h"
#include "core/text/quantity.h"
#include "core/text/text_file.h"
#include "support/expect.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

using namespace std::chrono_literals;

TEST(Quantity, ReadsTimes) {
  for (const char* text : {"250us", "250 us", "250µs", "250μs", "0.25ms", " 250000ns ", "2.5e-4s", "250US"}) {
    EXPECT_EQ(parse_duration(text), 250us) << text;
  }
  EXPECT_EQ(parse_duration("0"), 0s);
  EXPECT_EQ(parse_duration("1.5min"), 90s);
}

TEST(Quantity, TellsBitsFromBytes) {
  for (const char* text :
       {"10Mbit/s", "10mbit", "10Mbps", "10mbps", "10 Mb/s", "10000kbit/s", "1.25MB/s", "1.25MBps"}) {
    EXPECT_EQ(parse_rate(text), Rate{10'000'000}) << text;
  }
  EXPECT_EQ(parse_size("64KB"), Bytes{64'000});
  EXPECT_EQ(parse_size("64KiB"), Bytes{65'536});
}

TEST(Quantity, RefusesWhatIsAmbiguousOrImpossible) {
  EXPECT_THAT(refusal([] { parse_duration("40"); }), HasSubstr("40ms"));
  EXPECT_THAT(refusal([] { parse_rate("10"); }), HasSubstr("10Mbit/s"));
  EXPECT_THAT(refusal([] { parse_probability("0.01"); }), HasSubstr("1% or 0.01%"));
  EXPECT_THAT(refusal([] { parse_duration("1,5s"); }), HasSubstr("point"));
  EXPECT_THAT(refusal([] { parse_duration("-1ms"); }), HasSubstr("negative"));
  EXPECT_THAT(refusal([] { parse_duration("1e30s"); }), HasSubstr("limit"));
  EXPECT_THAT(refusal([] { parse_duration("nanms"); }), HasSubstr("not a time"));
  EXPECT_THAT(refusal([] { parse_probability("101%"); }), HasSubstr("100%"));
  EXPECT_THAT(refusal([] { parse_rate("0bit/s"); }), HasSubstr("at least"));
  EXPECT_THAT(refusal([] { parse_rate("10MB"); }), HasSubstr("not a rate"));
}

TEST(TextFile, DecodesMarksEncodingsAndLineEnds) {
  using namespace std::string_literals;
  for (const std::string& bytes : {"\xef\xbb\xbf"
                                   "a\r\n\xc2\xb5"s,
                                   "a\r\xc2\xb5"s, "a\n\xb5"s,
                                   "\xff\xfe"
                                   "a\0\r\0\n\0\xb5\0"s,
                                   "\xfe\xff\0a\0\n\0\xb5"s, "a\0\n\0\xb5\0"s}) {
    EXPECT_EQ(decode_text(bytes), "a\nµ");
  }
}

// In milliseconds, sorted.
std::vector<double> sample(const std::string& text) {
  const Distribution distribution = parse_distribution(text, Quantity::time);
  RandomStream stream(Identity{1});
  std::vector<double> values(100'000);
  for (double& value : values) value = distribution.draw(stream) / 1e6;
  std::ranges::sort(values);
  return values;
}

// Kolmogorov-Smirnov, against the textbook's cumulative distribution; 1.95 / sqrt(n) is the 0.1% level.
void expect_follows(const std::string& text, double (*cumulative)(double)) {
  const std::vector<double> values = sample(text);
  const auto count = static_cast<double>(values.size());
  double distance = 0;
  for (std::size_t rank = 0; rank < values.size(); ++rank) {
    distance = std::max(distance, std::abs(cumulative(values[rank]) - static_cast<double>(rank) / count));
  }
  EXPECT_LT(distance, 1.95 / std::sqrt(count)) << text;
}

double phi(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

TEST(Distribution, EachFollowsItsFormula) {
  expect_follows("uniform(10ms,50ms)", [](double x) { return (x - 10) / 40; });
  expect_follows("Normal( 20ms , 3ms )", [](double x) { return phi((x - 20) / 3); });
  expect_follows("exponential(20ms)", [](double x) { return 1 - std::exp(-x / 20); });
  expect_follows("pareto(30ms,1.5)", [](double x) { return 1 - std::pow(10 / x, 1.5); });
  expect_follows("lognormal(20ms,0.5)", [](double x) { return phi(std::log(x / 20) / 0.5); });
  expect_follows("weibull(20ms,2)", [](double x) { return 1 - std::exp(-std::pow(x / 20, 2)); });
}

TEST(Distribution, ReadsTablesAndSamples) {
  const Workspace space;
  const std::string table =
      space.write("table", "value count cdf\r\n10 1 0.25\r\n\r\n# middle\r\n30 4 1.0\r\n");
  const std::string samples = space.write("samples", "30\n10 ms\n0.03s\n30\n");
  for (const std::string& file : {table, samples}) {
    const std::vector<double> values = sample("empirical(" + file + ")");
    const auto tens = std::ranges::count(values, 10.0);
    EXPECT_NEAR(static_cast<double>(tens), 25'000, 600);
    EXPECT_EQ(std::ranges::count(values, 30.0), 100'000 - tens);
  }
  expect_follows("empirical(" + space.write("line", "delay (s),share\n0,0\n2,1\n") + ",linear)",
                 [](double x) { return x / 2000; });
}

TEST(Distribution, RefusesBadParametersAndFiles) {
  const Workspace space;
  const auto refused = [](const std::string& text) {
    return refusal([&] { parse_distribution(text, Quantity::time); });
  };
  EXPECT_THAT(refused("unifrom(1ms,2ms)"), HasSubstr("did you mean \"uniform\""));
  EXPECT_THAT(refused("uniform(2ms,1ms)"), HasSubstr("low end"));
  EXPECT_THAT(refused("uniform(1,2ms)"), HasSubstr("needs a unit"));
  EXPECT_THAT(refused("normal(1ms)"), HasSubstr("normal(MEAN,SD)"));
  EXPECT_THAT(refused("pareto(1ms,1)"), HasSubstr("above 1"));
  EXPECT_THAT(refused("empirical(" + space.write("falls", "1 0.5\n2 0.4\n") + ")"), HasSubstr("falls:2"));
  EXPECT_THAT(refused("empirical(" + space.write("short", "1 0.5\n") + ")"), HasSubstr("not at 1"));
  EXPECT_THAT(refused("empirical(" + space.write("comma", "1,5\n") + ")"), HasSubstr("write a point"));
}

TEST(Distribution, NeverDrawsARateOfNothing) {
  const Distribution wide = parse_distribution("normal(1Mbit/s,2Mbit/s)", Quantity::rate);
  RandomStream stream(Identity{1});
  for (int draw = 0; draw < 1000; ++draw) ASSERT_GT(wide.draw_rate(stream), Rate{1});
}

}  // namespace
}  // namespace meander::testing
