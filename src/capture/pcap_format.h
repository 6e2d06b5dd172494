// The classic capture format (draft-ietf-opsawg-pcap).
#pragma once

#include <cstddef>
#include <cstdint>

namespace meander::pcap {

inline constexpr std::uint32_t microsecond_magic = 0xa1b2c3d4;
inline constexpr std::uint32_t nanosecond_magic = 0xa1b23c4d;
// Some Linux distributions of around 1999 added eight bytes to each record's header.
inline constexpr std::uint32_t modified_magic = 0xa1b2cd34;

inline constexpr std::size_t file_header_size = 24;
inline constexpr std::size_t record_header_size = 16;
inline constexpr std::size_t modified_record_header_size = 24;

// The link type's field may also give the length of the frame check sequence, in 16-bit words.
inline constexpr std::uint32_t fcs_length_present = 0x04000000;
inline constexpr unsigned fcs_length_shift = 28;

}  // namespace meander::pcap
