// The words of MesoNet (NIST SP 500-282, chapter 3), whose sections the comments of this layer cite.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <string_view>

namespace meander::meso {

// A time, or a length of time, in the model's whole steps.
using Step = std::uint32_t;
inline constexpr Step no_step = std::numeric_limits<Step>::max();
// The sum of two such lengths is still a Step.
inline constexpr Step most_steps = 2'000'000'000;

// A place in Plan::routers: backbone routers first, then POPs, then access routers.
using RouterId = std::uint16_t;
// Links are one-way. Link 2n + 1 is the way back of link 2n.
using LinkId = std::uint32_t;
// From 0, by access router. Those of long-lived flows come after all others.
using SourceId = std::uint32_t;

enum class Tier : std::uint8_t { backbone, pop, access };
inline constexpr auto tier_names = std::to_array<std::string_view>({"backbone", "pop", "access"});

enum class AccessClass : std::uint8_t { direct, fast, normal };
inline constexpr auto access_class_names = std::to_array<std::string_view>({"D", "F", "N"});

enum class FlowClass : std::uint8_t { dd, df, dn, ff, fn, nn };
inline constexpr auto flow_class_names =
    std::to_array<std::string_view>({"DD", "DF", "DN", "FF", "FN", "NN"});

// In the order of Table 3-3.
enum class Algorithm : std::uint8_t { reno, highspeed, compound, scalable, fast, htcp, bic };
inline constexpr auto algorithm_names =
    std::to_array<std::string_view>({"reno", "highspeed", "compound", "scalable", "fast", "htcp", "bic"});

template <class Enum>
constexpr std::size_t index_of(Enum value) {
  return static_cast<std::size_t>(value);
}

template <class Value>
using PerAccessClass = std::array<Value, access_class_names.size()>;
template <class Value>
using PerFlowClass = std::array<Value, flow_class_names.size()>;
template <class Value>
using PerAlgorithm = std::array<Value, algorithm_names.size()>;

constexpr FlowClass class_between(AccessClass one, AccessClass other) {
  constexpr PerAccessClass<std::size_t> row_start{0, 2, 3};
  return static_cast<FlowClass>(row_start[index_of(std::min(one, other))] + index_of(std::max(one, other)));
}

}  // namespace meander::meso
