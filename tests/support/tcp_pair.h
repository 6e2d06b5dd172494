// Two connections, driven directly, and the segments that pass between them.
#pragma once

#include <fmt/core.h>

#include "capture/records.h"
#include "node/network.h"
#include "scenario/scenario.h"
#include "scenario/toml_file.h"
#include "support/expect.h"
#include "tcp/stack.h"

namespace meander::testing {

using namespace std::chrono_literals;

struct End final : ConnectionObserver {
  TcpSettings settings;
  Connection* connection = nullptr;
  bool reads = true;
  Blob received;
  std::optional<CloseReason> closed;

  void on_connected(Connection& opened) override { connection = &opened; }
  void on_readable(Connection& readable) override {
    if (!reads) return;
    const std::size_t before = received.size();
    received.resize(before + static_cast<std::size_t>(readable.available().count));
    readable.read(ByteSpan(received).subspan(before));
  }
  void on_closed(Connection& /*connection*/, CloseReason reason) override {
    closed = reason;
    connection = nullptr;
  }
};

// Both ends number from 0 and have segments of 1000 bytes, so that the log is easy to work out by hand.
class Pair final : Tap {
 public:
  explicit Pair(const std::string& path, std::uint64_t seed = 1)
      : scenario_(read_scenario(parse_toml("path = {" + path + "}", "test.toml"))), world_(seed) {
    network_.set_tap(this);
    for (End* end : {&client, &server}) {
      end->settings.initial_sequence = 0;
      end->settings.mss = Bytes{1012};
    }
  }

  void connect(bool is_listened_for = true) {
    if (is_listened_for)
      server_stack_.listen(
          80, [this](const ConnectionRoute&) { return ConnectionSetup{&server.settings, &server}; });
    open(Direction::up);
  }
  void open(Direction way) {
    const Endpoint from{network_.node(0).settings().address(IpVersion::v4), 5000};
    const Endpoint to{network_.node(1).settings().address(IpVersion::v4), 80};
    if (flow_ == nullptr) flow_ = &world_.flows.open_pinned({from, to, Protocol::tcp}, start_of_run);
    if (way == Direction::up) {
      client.connection = &client_stack_.open({{from.address, to.address}, 5000, 80, 1, flow_, way},
                                              {&client.settings, &client});
    } else {
      server.connection = &server_stack_.open({{to.address, from.address}, 80, 5000, 0, flow_, way},
                                              {&server.settings, &server});
    }
    (way == Direction::up ? client : server).connection->connect();
  }
  void run_until(Duration time) { world_.scheduler.run_until(Time{time}); }

  // What the client has sent after its handshake.
  std::vector<std::string> data() const { return {log.up.begin() + 2, log.up.end()}; }

  End client;
  End server;
  // "MILLISECONDS FLAGS SEQUENCE+LENGTH ACKNOWLEDGEMENT", for what each end sends.
  PerDirection<std::vector<std::string>> log;
  // Their TCP headers.
  PerDirection<std::vector<Blob>> headers;

 private:
  void sent(const PacketBuffer& packet) override {
    Segment segment;
    ASSERT_TRUE(segment.parse(packet));
    const ByteView header = packet.transport().first(TcpHeader{packet.transport()}.size());
    headers[packet.direction].emplace_back(header.begin(), header.end());
    std::string flags;
    for (const auto& [flag, letter] : {std::pair{TcpHeader::syn, 'S'},
                                       {TcpHeader::fin, 'F'},
                                       {TcpHeader::rst, 'R'},
                                       {TcpHeader::ack, '.'}}) {
      if (segment.has(flag)) flags += letter;
    }
    log[packet.direction].push_back(fmt::format("{} {} {}+{} {}", (world_.now() - start_of_run) / 1ms, flags,
                                                segment.sequence, segment.length, segment.acknowledgement));
  }
  void arrived(const PacketBuffer& /*packet*/) override {}

  Scenario scenario_;
  World world_;
  Network network_{world_, scenario_.topology, nullptr};
  TcpStack client_stack_{network_.node(0)};
  TcpStack server_stack_{network_.node(1)};
  Flow* flow_ = nullptr;
};

}  // namespace meander::testing
