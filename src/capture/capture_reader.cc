#include "capture/capture_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "capture/decompress.h"
#include "capture/pcap_reader.h"
#include "capture/pcapng_format.h"
#include "capture/pcapng_reader.h"
#include "core/format.h"

namespace meander {
namespace {

std::string what_it_is(ByteView start) {
  struct Foreign {
    std::string_view magic;
    std::string_view advice;
  };
  constexpr std::array foreign{
      Foreign{"\xfd"
              "7zXZ",
              "it is compressed with xz; pipe it in with xzcat"},
      Foreign{"BZh", "it is compressed with bzip2; pipe it in with bzcat"},
      Foreign{"\x04\x22\x4d\x18", "it is compressed with lz4; pipe it in with lz4cat"},
      Foreign{"PK\x03\x04", "it is a zip archive; unpack it first"},
      Foreign{"snoop", "it is a snoop capture; convert it with editcap -F pcapng"},
      Foreign{"GMBU", "it is a Network Monitor capture; convert it with editcap -F pcapng"},
  };
  if (start.empty()) return "it is empty";
  const std::string text(start.begin(), start.end());
  for (const auto& [magic, advice] : foreign) {
    if (text.starts_with(magic)) return std::string(advice);
  }
  if (std::ranges::all_of(start,
                          [](int byte) { return std::isprint(byte) != 0 || std::isspace(byte) != 0; })) {
    return "it is text";
  }
  return fmt::format("it starts with {:02x}",
                     fmt::join(start.first(std::min<std::size_t>(start.size(), 4)), " "));
}

}  // namespace

std::unique_ptr<CaptureReader> CaptureReader::open(std::unique_ptr<ByteSource> source,
                                                   const std::string& name) {
  Input input{InputBuffer(std::move(source)), name};
  input.compressed = unwrap_compression(input.buffer, name);
  const ByteView start = input.buffer.peek(16);
  if (start.size() >= 4) {
    const auto magic = load<std::uint32_t>(start, 0);
    if (magic == pcapng::section_header_block) return std::make_unique<PcapngReader>(std::move(input));
    if (PcapReader::knows(magic)) return std::make_unique<PcapReader>(std::move(input));
  }
  throw RunError(fmt::format("{} is not a pcap or pcapng capture: at offset 0{}, {}", name,
                             input.compressed ? " of the decompressed data" : "", what_it_is(start)));
}

std::string CaptureReader::place() const {
  return fmt::format("offset {}{}, after {}", input_.buffer.offset(),
                     input_.compressed ? " of the decompressed data" : "",
                     count_of(packets_, "whole packet"));
}

void CaptureReader::check_expansion(std::optional<Timestamp> time) {
  if (const auto fault =
          guard_.check({input_.buffer.source().compressed_size(), input_.buffer.offset()}, time)) {
    throw RunError(
        fmt::format("{} seems to decompress without end: {}. If it is a real capture, decompress it first",
                    input_.name, *fault));
  }
}

void CaptureReader::warn(const std::string& text) {
  std::string warning = input_.name + " " + text;
  if (std::ranges::find(warnings_, warning) == warnings_.end()) warnings_.push_back(std::move(warning));
}

void CaptureReader::fail(const std::string& cause) const {
  throw RunError(fmt::format("{} is damaged at {}: {}", input_.name, place(), cause));
}

void CaptureReader::end(std::size_t leftover) {
  if (!ended_ && (leftover > 0 || input_.buffer.source().was_cut_off())) {
    warn(fmt::format("is cut off (truncated) at {}; those were used", place()));
  }
  ended_ = true;
}

}  // namespace meander
