// Capture files, read, replayed, written and read back.

#include "capture/capture_writer.h"
#include "capture/pcapng_format.h"
#include "fit/fitted_scenario.h"
#include "fuzz/harness.h"
#include "fuzz/targets.h"
#include "reactive/reactive_replay.h"
#include "replay/replay.h"
#include "report/packets/annotator.h"

namespace meander::fuzz {
namespace {

class MemorySource final : public ByteSource {
 public:
  explicit MemorySource(ByteView bytes) : pieces_(bytes) {}

  // In odd pieces, so that records lie across them.
  std::size_t read(ByteSpan into) override {
    const ByteView piece = pieces_.bytes(std::min<std::size_t>(into.size(), 509));
    std::ranges::copy(piece, into.begin());
    return piece.size();
  }

 private:
  Pieces pieces_;
};

struct MemorySink final : ByteSink {
  void write(ByteView more) override {
    // A few bytes can claim gigabytes of payload, which a reactive replay would send.
    if (bytes.size() > 2'000'000) throw RunError("the disk is full");
    bytes.insert(bytes.end(), more.begin(), more.end());
  }
  void finish() override {}

  Blob bytes;
};

std::unique_ptr<CaptureReader> reader_of(ByteView bytes) {
  return CaptureReader::open(std::make_unique<MemorySource>(bytes), "input");
}

std::uint64_t count_packets(ByteView capture) {
  std::uint64_t count = 0;
  try {
    PacketRecord record;
    for (const auto reader = reader_of(capture); reader->next(record, [](const Metadata&) {});) ++count;
  } catch (const RunError& error) {
    require(false, error.what());
  }
  return count;
}

bool is_pcapng(ByteView input) {
  return input.size() >= 4 && load<std::uint32_t>(input, 0) == pcapng::section_header_block;
}

void replay_capture(ByteView input) {
  static const Scenario lossy = scenario_from(
      R"(path = {rate = "1Mbit/s", loss = "5%", duplicate = "5%", mtu = 1280, flow_delay = "1ms"})");
  unless_refused([&] {
    const auto reader = reader_of(input);
    World world(1);
    world.pool.keep_journeys();
    MemorySink output;
    const auto writer =
        CaptureWriter::open(output, input.size() % 8 == 1 ? Container::pcap : Container::pcapng, "output");
    Annotator explained(*writer, "a header", &world);
    Replay replay(world, lossy.topology, *reader, {.output = &explained});
    replay.run();
    explained.finish();
    require_balance(world, replay.playback().network());
    require(count_packets(output.bytes) == world.ledger.totals().delivered, "what arrived is in the output");
  });
}

void fit_capture(ByteView input) {
  const auto reader = reader_of(input);
  PacketPool pool;
  CaptureFeed feed(*reader, pool, [](const Metadata&) {});
  Recording recording;
  recording.read(feed, {}, [] {});
  FittedScenario fitted;
  for (std::size_t index = 0; index < recording.flows().size(); ++index) {
    if (const auto measures = measure_flow(recording, recording.flows()[index], pool)) fitted.add(*measures);
  }
  const std::string text = fitted.toml();
  try {
    scenario_from(text);
  } catch (const UsageError& error) {
    require(false, error.what());
  }
}

}  // namespace

void pcap(ByteView input) {
  if (!is_pcapng(input)) replay_capture(input);
}

void pcapng(ByteView input) {
  if (is_pcapng(input)) replay_capture(input);
}

void reactive(ByteView input) {
  static const Scenario lossy = scenario_from(R"(path = {rate = "10Mbit/s", loss = "5%", delay = "5ms"})");
  unless_refused([&] { fit_capture(input); });
  unless_refused([&] {
    const auto reader = reader_of(input);
    World world(1);
    MemorySink output;
    const auto writer = CaptureWriter::open(output, Container::pcapng, "output");
    ReactiveReplay replay(world, lossy.topology, *reader, {.output = writer.get()},
                          {read_reactive_settings(std::nullopt), {}});
    replay.run();
    writer->finish();
    replay.summary();
    require_balance(world, replay.playback().network());
    count_packets(output.bytes);
  });
}

}  // namespace meander::fuzz
