#include <fmt/core.h>
#include <gtest/gtest.h>

#include <bit>
#include <nlohmann/json.hpp>

#include "support/csv_rows.h"
#include "support/expect.h"
#include "support/lab.h"
#include "sweep/analysis.h"

namespace meander::testing {
namespace {

using sweep::Design;
using sweep::parse_factor;
using sweep::Point;

Design fraction(int factor_count, std::uint64_t points) {
  std::vector<sweep::Factor> factors(static_cast<std::size_t>(factor_count), parse_factor("key=low,high"));
  return sweep::fraction_of(factors, points);
}

// The fewest factors whose product is the same at every point.
int resolution_of(const Design& design) {
  std::vector<unsigned> points;
  for (const Point& point : design.points) {
    unsigned& bits = points.emplace_back();
    for (const std::size_t level : point) bits = 2 * bits + static_cast<unsigned>(level);
  }
  int fewest = 99;
  for (unsigned word = 1; word < 1U << design.factors.size(); ++word) {
    const auto is_like_first = [&](unsigned point) {
      return std::popcount((point ^ points.front()) & word) % 2 == 0;
    };
    if (std::ranges::all_of(points, is_like_first)) fewest = std::min(fewest, std::popcount(word));
  }
  return fewest;
}

TEST(SweepDesign, FractionsHaveTheBestKnownResolution) {
  // From the standard table of two-level fractions: factors, points, resolution.
  for (const auto& [factors, points, resolution] :
       std::vector<std::tuple<int, unsigned, int>>{{3, 4, 3},
                                                   {4, 8, 4},
                                                   {7, 8, 3},
                                                   {5, 16, 5},
                                                   {8, 16, 4},
                                                   {9, 16, 3},
                                                   {6, 32, 6},
                                                   {7, 32, 4},
                                                   {8, 64, 5},
                                                   {11, 64, 4},
                                                   {9, 128, 6},
                                                   {11, 128, 5}}) {
    const Design design = fraction(factors, points);
    EXPECT_THAT(design.points, SizeIs(points));
    EXPECT_EQ(resolution_of(design), resolution) << factors << " in " << points;
    EXPECT_THAT(design.note, HasSubstr(fmt::format("resolution {}", resolution)));
  }
  EXPECT_THAT(refusal([] { fraction(8, 8); }), HasSubstr("from 16 to 256"));
}

TEST(SweepDesign, LevelsAndSeedsAreReadAsTyped) {
  EXPECT_THAT(parse_factor("a= uniform(1ms,2ms), \"3,7\",every:9").levels,
              ElementsAre("uniform(1ms,2ms)", "3,7", "every:9"));
  const Design linked = grid_of(parse_factor("a:b=1:2,3:f(4:5)"));
  EXPECT_THAT(linked.assignments(linked.points.back()), ElementsAre("a=3", "b=f(4:5)"));
  EXPECT_THAT(refusal([] { parse_factor("a:b=1:2,3"); }), HasSubstr("1 value for the 2 keys"));
  EXPECT_THAT(sweep::parse_seeds("3"), ElementsAre(1, 2, 3));
  EXPECT_THAT(sweep::parse_seeds("7,11-12"), ElementsAre(7, 11, 12));
  EXPECT_THAT(refusal([] { sweep::parse_seeds("1-3,2"); }), HasSubstr("twice"));
}

TEST(SweepDesign, AListIsReadAsSpreadsheetsSaveIt) {
  const Workspace space;
  for (const char* text : {"a,b\n1,\"x,y\"\n2,\n", "\xEF\xBB\xBFsep=;\r\n\"a\";b;\r\n;;\r\n1;x,y;\r\n2;;\r\n",
                           "a\tb\n1\tx,y\n2\t"}) {
    const Design design = sweep::read_point_list(space.write("p.csv", text));
    ASSERT_THAT(design.points, SizeIs(2));
    EXPECT_THAT(design.assignments(design.points[0]), ElementsAre("a=1", "b=x,y"));
    EXPECT_THAT(design.assignments(design.points[1]), ElementsAre("a=2"));
  }
  EXPECT_THAT(refusal([&] { sweep::read_point_list(space.write("p.csv", "a,b\n1,x,y\n")); }),
              HasSubstr("p.csv:2: the row has 3"));
}

TEST(SweepAnalysis, EffectsArePairedBySeedAndAFailedRunDoesNotTiltThem) {
  sweep::Sweep sweep{crossed(grid_of(parse_factor("a=0,1")), grid_of(parse_factor("b=0,1"))), {1, 2, 3}, {}};
  // a adds 1, 2 or 3, by the seed, b adds 100, and each seed adds 1000 to all.
  for (std::size_t run = 0; run < sweep.runs(); ++run) {
    const Point& point = sweep.point_of(run);
    sweep.outcomes.push_back({.measures = {{"y", (point[0] + 1000) * sweep.seed_of(run) + 100 * point[1]}}});
  }
  sweep.outcomes[3].measures.clear();
  // With two degrees of freedom, t is 4.303.
  const sweep::Estimate mean = mean_at(sweep, 0, "y");
  EXPECT_EQ(mean.mean, 2000);
  EXPECT_NEAR(mean.margin, 4.303 * 1000 / std::sqrt(3), 0.5);
  EXPECT_EQ(mean_at(sweep, 3, "y").count, 2);
  const std::vector<sweep::Contrast> contrasts = contrasts_of(sweep.design);
  const sweep::Estimate effect = effect_of(sweep, contrasts.at(0), "y");
  EXPECT_EQ(effect.mean, 2);
  EXPECT_NEAR(effect.margin, 4.303 / std::sqrt(3), 0.001);
  EXPECT_EQ(effect_of(sweep, contrasts.at(1), "y").mean, 100);
}

TEST(SweepAnalysis, FactorsThatChangeTogetherAreConfoundedAndAFractionsAreNot) {
  const std::vector<sweep::Factor> factors{sweep::parse_factor("a=1,2"), sweep::parse_factor("b=1,2"),
                                           sweep::parse_factor("c=1,2")};
  sweep::Design design = sweep::fraction_of(factors, 4);
  for (const sweep::Contrast& contrast : contrasts_of(design)) EXPECT_FALSE(contrast.is_confounded);
  design.points = {{0, 0, 0}, {1, 1, 0}, {1, 1, 1}};
  const std::vector<sweep::Contrast> contrasts = contrasts_of(design);
  EXPECT_TRUE(contrasts.at(0).is_confounded);
  EXPECT_FALSE(contrasts.at(2).is_confounded);
}

TEST(SweepAnalysis, FlowsAreTotalled) {
  const sweep::Measures measures = sweep::measures_in(
      R"({"version": 1, "packets": {"in": 6, "created": 2, "dropped": 2}, "links": [{"name": "wan", "up": {"sent": 5}}],
          "flows": [{"name": "a", "goodput_bps": 1, "up": {"packets_delivered": 1, "delay_mean_s": 1}},
                    {"name": "b", "goodput_bps": 3, "down": {"packets_delivered": 3, "delay_mean_s": 5}}]})",
      {"flows[b].goodput_bps", "links[wan].up.sent"});
  const sweep::Measures expected{
      {"packets.in", 6},           {"packets.created", 2},      {"packets.dropped", 2},
      {"packets.drop_rate", 0.25}, {"flows.count", 2},          {"flows.goodput_bps", 4},
      {"flows.delay_mean_s", 4},   {"flows[b].goodput_bps", 3}, {"links[wan].up.sent", 5}};
  EXPECT_EQ(measures, expected);
}

TEST(SweepCommand, RecordsAFailedRunAndMeasuresTheRest) {
  const Workspace space;
  const std::string sim = "sim --app poisson --send-rate 400kbit/s --duration 1s";
  const Outcome outcome =
      space.run("meander sweep -o out --vary 'path.delay=10ms,30ms,=1+1' --seeds 2 --report r.json -- " +
                sim + " --report own.json");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out, HasSubstr("+0.02 +/- "));
  const std::vector<CsvRow> rows = csv_rows(space.read("out/results.csv"));
  ASSERT_THAT(rows, SizeIs(6));
  EXPECT_EQ(rows[2].at("path.delay"), "'=1+1");
  EXPECT_EQ(rows[2]("status"), 2);
  EXPECT_THAT(rows[2].at("error"), HasSubstr("is not a time"));
  EXPECT_NEAR(rows[4]("flows.delay_mean_s"), 0.03, 1e-12);
  EXPECT_EQ(space.read("out/runs/5/own.json"),
            space.run(fmt::format("meander {} --delay 30ms --seed 2 --report -", sim)).out);
  const nlohmann::json report = nlohmann::json::parse(space.read("r.json"))["sweep"];
  EXPECT_EQ(report["failed"], 2);
  EXPECT_EQ(report["factors"][0]["levels"][1], "30ms");
  EXPECT_EQ(report["means"][0]["settings"]["path.delay"], "10ms");
}

TEST(SweepCommand, ResumesFromAJournalThatIsCutShortButNotForAnotherSweep) {
  const Workspace space;
  const std::string sweep = "meander sweep --list $SOURCE/docs/examples/sweep-points.csv -o ";
  const std::string replay = " -- replay in.pcap -o out.pcapng";
  space.lines("head -c 20000 $SOURCE/captures/http-download.pcap >in.pcap && " + sweep + "whole" + replay +
              " && mkdir cut && head -n 3 whole/journal.txt | head -c -20 >cut/journal.txt");
  EXPECT_THAT(space.run(sweep + "cut" + replay).err, HasSubstr("1 of 3 runs done already"));
  EXPECT_EQ(space.read("cut/results.csv"), space.read("whole/results.csv"));
  EXPECT_THAT(space.lines("ls cut/runs/*/out.pcapng"), SizeIs(2));
  EXPECT_THAT(space.run(sweep + "cut --seeds 2-2" + replay).err, HasSubstr("other seeds"));
  EXPECT_THAT(space.run(sweep + "cut" + replay + " --loss 1%").err, HasSubstr("another command"));
  EXPECT_THAT(space.run("echo >>in.pcap; " + sweep + "cut" + replay).err,
              HasSubstr("other contents of its input"));
  EXPECT_EQ(space.read("cut/results.csv"), space.read("whole/results.csv"));
}

TEST(SweepCommand, RunsNothingButSimMesoAndReplayToFiles) {
  const Workspace space;
  for (const auto& [rest, cause] : std::map<std::string, std::string>{
           {"-- exec -- true", "not \"exec\""},
           {"-- replay in.pcap --to=tun:none", "sends nothing onto a port"},
           {"-- sim --capture ../c.pcapng", "a name without a folder"},
           {"--vary MI=1,2 -- meso --set meso.mi=3", "both varied and given"}}) {
    const Outcome outcome = space.run("meander sweep -o out " + rest);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  EXPECT_FALSE(std::filesystem::exists(space / "out"));
}

using SweepLab = Lab;

TEST_F(SweepLab, RanksGiveTheSameBytesAsOneProcess) {
#ifndef MEANDER_WITH_MPI
  GTEST_SKIP() << "built without MPI";
#endif
  // Open MPI does not free all that it allocates.
  const std::string output = output_of(R"(
    sweep=(--fraction 4 --vary R1=40,80 --vary QszAlg=1,2 --vary deltaX=1,2 --seeds 2
           -- meso --set baseSources=2 --set M=100 --set MI=1)
    meander sweep -o one -j 1 --report one.json "${sweep[@]}" >one.txt
    ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --oversubscribe -n 3 \
      meander sweep -o three --report three.json "${sweep[@]}" >three.txt 2>log
    for file in /results.csv /means.csv /effects.csv .json .txt; do cmp one$file three$file; done
    cat log)");
  EXPECT_THAT(output, ::testing::ContainsRegex("Runs by rank: [1-6], [1-6], [1-6]\n8 runs, 0 failed"));
}

}  // namespace
}  // namespace meander::testing
