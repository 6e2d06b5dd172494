#include "scenario/path_keys.h"
#include "support/expect.h"
#include "support/path_bench.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

std::string refused(const std::string& text) {
  return refusal([&] { scenario_of(text); });
}

Scenario netem(const std::string& line) { return scenario_of("netem = '" + line + "'"); }

TEST(Scenario, NamesTheFileLineAndKeyOfAMistake) {
  EXPECT_THAT(refused("\ndealy = '1ms'"),
              AllOf(HasSubstr("test.toml:3: path.dealy"), HasSubstr("mean \"delay\"")));
  EXPECT_THAT(refused("[path.up]\nloss = 0.01"),
              AllOf(HasSubstr("test.toml:3: path.up.loss"), HasSubstr("1%")));
  EXPECT_THAT(refused("delay = 40ms"), AllOf(HasSubstr("test.toml:2"), HasSubstr("quotes")));
  EXPECT_THAT(refused("[[path.delaybox.rule]]\nform = '10.0.0.1'"), HasSubstr("mean \"from\""));
  EXPECT_THAT(refused("[[path.delaybox.rule]]\nto = '10.0.0'"),
              HasSubstr("test.toml:3: path.delaybox.rule.to"));
  EXPECT_THAT(refused("[[path.timeline]]\ndelay = '1ms'"), HasSubstr("\"at\" is missing"));
  EXPECT_THAT(refused("[paht]"), HasSubstr("mean \"path\""));
}

TEST(Scenario, RefusesSettingsThatWouldBeIgnoredOrContradict) {
  EXPECT_THAT(refused("loss_burst = 3"), HasSubstr("needs a loss"));
  EXPECT_THAT(refused("loss = '90%'\nloss_burst = 2"), HasSubstr("at least 9"));
  EXPECT_THAT(refused("rate = '1mbit'\ntrace = 'x'"), HasSubstr("in place of"));
  EXPECT_THAT(refused("netem = 'delay 1ms'\ndelay = '2ms'"), HasSubstr("also set by"));
  EXPECT_THAT(refused("loss-burst = 2\nloss_burst = 3"), HasSubstr("already set"));
  EXPECT_THAT(refused("drop = '0'"), HasSubstr("from 1"));
  EXPECT_THAT(refused("drop = '5-3'"), HasSubstr("backwards"));
  EXPECT_THAT(refused("queue = 100"), HasSubstr("100p"));
  EXPECT_THAT(scenario_of("delay = '1s'\nup.delay = '2s'\ndown.delay = '3s'").warnings,
              ElementsAre(HasSubstr("no effect")));
  EXPECT_THAT(scenario_of("queue = '9p'").warnings, ElementsAre(HasSubstr("no effect")));
  EXPECT_THAT(scenario_of("queue = '9p'\ntimeline = [{at = '1s', rate = '1mbit'}]").warnings, IsEmpty());
}

TEST(Scenario, OtherKeysOverrideAProfile) {
  const PathSettings path =
      scenario_of("profile = 'DSL'\ndelay = '1ms'\nup.rate = '2mbit'").topology.links[0].path;
  EXPECT_EQ(path.ways.down.link.propagation.delay, 1ms);
  EXPECT_EQ(path.ways.down.link.bottleneck.rate, Rate{1'500'000});
  EXPECT_EQ(path.ways.up.link.bottleneck.rate, Rate{2'000'000});
}

TEST(Scenario, RefusesBrokenTracesByLine) {
  const Workspace space;
  const auto trace = [&](const std::string& text) {
    return refused("trace = '" + space.write("t", text) + "'");
  };
  EXPECT_THAT(trace("5\n\n3\n"), HasSubstr("t:3"));
  EXPECT_THAT(trace("5\n6.5\n"), HasSubstr("whole number"));
  EXPECT_THAT(trace("0\n0\n"), HasSubstr("period"));
  EXPECT_THAT(trace("# nothing\n"), HasSubstr("no times"));
}

TEST(Scenario, TheManualListsEveryPathKey) {
  const Workspace space;
  const std::string manual = space.run("cat $SOURCE/docs/path.md").out;
  for (const PathKey& key : path_keys()) EXPECT_THAT(manual, HasSubstr("| `" + std::string(key.name) + "`"));
}

TEST(Scenario, TheManualListsEveryElementAndDropReason) {
  const Workspace space;
  const std::string manual = space.run("cat $SOURCE/docs/qos.md $SOURCE/docs/report.md").out;
  for (const ElementKind& kind : element_kinds())
    EXPECT_THAT(manual, HasSubstr("| `" + std::string(kind.type) + "`"));
  for (const std::string_view reason : drop_reason_names)
    EXPECT_THAT(manual, HasSubstr("| `" + std::string(reason) + "`"));
}

TEST(Netem, ReadsTcUnits) {
  const Scenario scenario =
      netem("tc qdisc add dev eth0 root netem delay 2500 loss random 0.5 rate 1mbps 20");
  const LinkSettings& link = scenario.topology.links[0].path.ways.down.link;
  EXPECT_EQ(link.propagation.delay, 2500us);
  EXPECT_EQ(link.loss.probability, Probability{0.005});
  EXPECT_EQ(link.bottleneck.rate, Rate{8'000'000});
  EXPECT_EQ(link.bottleneck.overhead, Bytes{20});
  EXPECT_EQ(netem("rate 1Kibit").topology.links[0].path.ways.up.link.bottleneck.rate, Rate{1024});
}

TEST(Netem, WarnsWhereTcSurprises) {
  EXPECT_THAT(netem("delay 10ms loss 1% duplicate 1% corrupt 1% rate 1mbit").warnings, IsEmpty());
  EXPECT_THAT(netem("rate 1Mbps").warnings, ElementsAre(HasSubstr("bytes")));
  EXPECT_THAT(netem("delay 100ms 10ms").warnings, ElementsAre(HasSubstr("reorders")));
  EXPECT_THAT(netem("loss 1% 25%").warnings, ElementsAre(HasSubstr("does not give the stated 1%")));
}

TEST(Netem, RefusesWhatItCannotHonour) {
  for (const std::string line :
       {"slot 1ms", "loss 1% ecn", "rate 1mbit 0 53", "reorder 25%", "delay 1ms gap 5", "delay",
        "delay 1ms distribution normal", "delay 1ms 1ms distribution experimental", "", "dealy 1ms"}) {
    EXPECT_THAT(refusal([&] { netem(line); }), HasSubstr("path.netem")) << line;
  }
}

}  // namespace
}  // namespace meander::testing
