#include "wire/filter.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <map>
#include <sstream>
#include <vector>

#include "core/error.h"
#include "wire/libpcap.h"

namespace meander {
namespace {

struct Program {
  std::vector<bpf_insn> instructions;  // None if the expression has no meaning on the link type.
  std::string error;

  bool accepts(ByteView bytes, std::uint32_t wire_length) const {
    return !instructions.empty() && Libpcap::loaded().filter(instructions.data(), bytes.data(), wire_length,
                                                             static_cast<unsigned>(bytes.size())) != 0;
  }
};

Program compile(const std::string& expression, LinkType link_type) {
  constexpr int snap_length = 262'144;
  const int datalink = link_type == LinkType::raw_ip ? DLT_RAW : static_cast<int>(link_type);
  const Libpcap& pcap = Libpcap::loaded();
  const std::unique_ptr<pcap_t, decltype(&pcap_close)> handle(pcap.open_dead(datalink, snap_length),
                                                              pcap.close);
  if (!handle) throw std::bad_alloc();
  bpf_program compiled{};
  if (pcap.compile(handle.get(), &compiled, expression.c_str(), 1, PCAP_NETMASK_UNKNOWN) != 0) {
    return {{}, pcap.last_error(handle.get())};
  }
  Program program{{compiled.bf_insns, compiled.bf_insns + compiled.bf_len}, {}};
  pcap.free_code(&compiled);
  return program;
}

bool speaks_of_link_layer(std::string expression) {
  constexpr auto link_words = std::to_array<std::string_view>(
      {"ether", "link", "wlan", "vlan", "mpls", "pppoes", "pppoed", "len", "less", "greater"});
  std::ranges::replace_if(expression, [](unsigned char letter) { return std::isalnum(letter) == 0; }, ' ');
  std::istringstream words(expression);
  for (std::string word; words >> word;) {
    if (std::ranges::find(link_words, word) != link_words.end()) return true;
  }
  return false;
}

}  // namespace

class Filter::Programs {
 public:
  explicit Programs(std::string expression) : expression_(std::move(expression)) {
    if (!speaks_of_link_layer(expression_)) from_ip_ = compile(expression_, LinkType::raw_ip);
    const std::array likely{LinkType::ethernet, LinkType::linux_cooked_v2, LinkType::radiotap};
    if (std::ranges::all_of(likely, [&](LinkType type) { return for_link(type).instructions.empty(); })) {
      throw UsageError(
          fmt::format("\"{}\" is not a tcpdump filter: {}", expression_, for_link(likely[0]).error));
    }
  }

  const std::string& expression() const { return expression_; }

  bool matches(const PacketBuffer& packet) {
    if (packet.layout.is_ip() && !from_ip_.instructions.empty()) {
      return from_ip_.accepts(packet.network(), packet.layout.size);
    }
    return for_link(packet.link_type).accepts(packet.bytes(), packet.wire_length);
  }

 private:
  const Program& for_link(LinkType link_type) {
    const auto [entry, added] = from_link_.try_emplace(link_type);
    if (added) entry->second = compile(expression_, link_type);
    return entry->second;
  }

  std::string expression_;
  Program from_ip_;
  std::map<LinkType, Program> from_link_;
};

Filter::Filter(std::string expression) : programs_(std::make_shared<Programs>(std::move(expression))) {}

const std::string& Filter::expression() const { return programs_->expression(); }

bool Filter::matches(const PacketBuffer& packet) const { return programs_->matches(packet); }

}  // namespace meander
