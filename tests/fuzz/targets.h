#pragma once

// What libFuzzer runs, and what the tests run again on the inputs that are kept in inputs/.
// A target returns if the input was handled or clearly refused. Any exception that leaves it is a fault.

#include <array>
#include <string_view>

#include "wire/bytes.h"

namespace meander::fuzz {

void pcap(ByteView input);
void pcapng(ByteView input);
void reactive(ByteView input);
void headers(ByteView input);
void reassembly(ByteView input);
void tcp(ByteView input);
void units(ByteView input);
void netem(ByteView input);
void trace(ByteView input);
void map(ByteView input);
void scenario(ByteView input);
void control(ByteView input);

struct Target {
  std::string_view name;
  void (*run)(ByteView);
};

inline constexpr auto targets = std::to_array<Target>({{"pcap", pcap},
                                                       {"pcapng", pcapng},
                                                       {"reactive", reactive},
                                                       {"headers", headers},
                                                       {"reassembly", reassembly},
                                                       {"tcp", tcp},
                                                       {"units", units},
                                                       {"netem", netem},
                                                       {"trace", trace},
                                                       {"map", map},
                                                       {"scenario", scenario},
                                                       {"control", control}});

}  // namespace meander::fuzz
