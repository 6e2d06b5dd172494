// Tests on other people's captures, traces and reference runs, which are not part of the project.
#include <algorithm>
#include <fstream>
#include <map>

#include "support/expect.h"
#include "support/frames.h"
#include "support/workspace.h"

namespace meander::testing {
namespace {

class OutsideData : public ::testing::Test {
 protected:
  void SetUp() override {
    if (test_data().empty()) GTEST_SKIP() << "MEANDER_TEST_DATA names no folder of outside data";
  }

  Workspace space;
};

TEST_F(OutsideData, AnEmptyPathChangesNoCapture) {
  const std::string names =
      "frame.section_number frame.interface_id frame.interface_name frame.encap_type frame.len "
      "frame.cap_len frame.md5_hash frame.comment frame.time_epoch";
  const std::string options = "-o frame.generate_md5_hash:TRUE --disable-protocol eth";
  const std::vector<std::string> files = space.lines("ls $DATA/captures/*.pcap*");
  ASSERT_THAT(files, Not(IsEmpty()));
  for (const std::string& file : files) {
    space.lines("meander replay -o out.pcapng " + file);
    // editcap gives a pcap file the one interface that it stands for.
    const bool is_pcapng = file.find(".pcapng") != std::string::npos;
    if (!is_pcapng) space.lines("editcap " + file + " in.pcapng");
    const auto before = space.fields(is_pcapng ? file : "in.pcapng", names, options);
    const auto after = space.fields("out.pcapng", names, options);
    ASSERT_EQ(before.size(), after.size()) << file;
    std::int64_t latest = 0;
    for (std::size_t index = 0; index < before.size(); ++index) {
      const std::size_t time_at = before[index].rfind('\t') + 1;
      ASSERT_EQ(before[index].substr(0, time_at), after[index].substr(0, time_at)) << file;
      if (time_at == before[index].size()) continue;
      latest = std::max(latest, nanoseconds_of(before[index].substr(time_at)));
      ASSERT_EQ(nanoseconds_of(after[index].substr(time_at)), latest) << file;
    }
  }
}

TEST_F(OutsideData, EveryPacketLeavesWithinTwoMicrosecondsOfNs2) {
  space.lines(
      "meander replay $DATA/reference/delaybox-ns2.pcap -s $DATA/reference/delaybox-ns2.toml -o out.pcap");
  std::map<int, std::int64_t> left;
  for (const std::string& line : space.fields("out.pcap", "ip.id frame.time_epoch")) {
    left[std::stoi(line, nullptr, 16)] = nanoseconds_of(line.substr(line.find('\t') + 1));
  }
  const std::vector<std::string> rows = space.lines("tail -n +2 $DATA/reference/delaybox-ns2.tsv");
  ASSERT_EQ(left.size(), rows.size());
  for (const std::string& row : rows) {
    EXPECT_LE(std::abs(left.at(std::stoi(row)) - nanoseconds_of(row.substr(row.rfind('\t') + 1))), 2000)
        << row;
  }
}

TEST_F(OutsideData, FullPacketsLeaveAtTheLinesOfARealTrace) {
  PcapFile burst;
  const Blob packet = udp({}, 1500);
  for (int count = 0; count < 3000; ++count) burst.add(0, packet);
  space.write("burst.pcap", burst.bytes);
  for (const std::string& trace : space.lines("ls $DATA/traces/*.up $DATA/traces/*.down")) {
    space.lines("meander replay burst.pcap -o out.pcap --queue unlimited --trace " + trace);
    const std::vector<std::string> times = space.fields("out.pcap", "frame.time_epoch");
    ASSERT_THAT(times, SizeIs(3000));
    std::ifstream lines(trace);
    for (const std::string& time : times) {
      std::int64_t millisecond = 0;
      lines >> millisecond;
      ASSERT_EQ(nanoseconds_of(time), millisecond * 1'000'000) << trace;
    }
  }
}

TEST_F(OutsideData, TheContentionScenarioGivesItsThreeRates) {
  for (const auto& [settings, rate] :
       {std::pair{"", 25'000},
        {"--set node.router.cpus=2 --set node.router.contention=per-cpu", 50'000},
        {"--set node.router.contention=none", 60'000}}) {
    const auto delivered =
        space.lines(std::string("meander sim -s $DATA/scenarios/cpu-contention.toml --report - ") + settings +
                    R"( | sed -n 's/.*"delivered":\([0-9]*\).*/\1/p')");
    EXPECT_NEAR(std::stod(delivered.at(0)) / 4, rate, rate * 0.01) << settings;
  }
}

TEST_F(OutsideData, MapsLoadWithTheCountsOfTheirManifest) {
  for (const std::string& row : space.lines(
           R"(awk -F'\t' 'NR > 1 { print $1, $6 " nodes, " $7 " links" }' $DATA/topologies/MANIFEST.tsv)")) {
    const std::size_t gap = row.find(' ');
    EXPECT_THAT(space.run("meander check $DATA/topologies/" + row.substr(0, gap)).out,
                HasSubstr(row.substr(gap)));
  }
}

}  // namespace
}  // namespace meander::testing
