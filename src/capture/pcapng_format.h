// The numbers of pcapng (draft-ietf-opsawg-pcapng).
#pragma once

#include <cstddef>
#include <cstdint>

namespace meander::pcapng {

inline constexpr std::uint32_t section_header_block = 0x0a0d0d0a;
inline constexpr std::uint32_t interface_block = 1;
inline constexpr std::uint32_t obsolete_packet_block = 2;
inline constexpr std::uint32_t simple_packet_block = 3;
inline constexpr std::uint32_t name_resolution_block = 4;
inline constexpr std::uint32_t statistics_block = 5;
inline constexpr std::uint32_t enhanced_packet_block = 6;
inline constexpr std::uint32_t journal_block = 9;
inline constexpr std::uint32_t secrets_block = 10;
inline constexpr std::uint32_t custom_block = 0x00000bad;
inline constexpr std::uint32_t local_custom_block = 0x40000bad;

inline constexpr std::uint32_t byte_order_magic = 0x1a2b3c4d;
// A block's type and length stand before its body, and its length again after it.
inline constexpr std::size_t block_header_size = 8;
inline constexpr std::size_t block_overhead = 12;
inline constexpr std::size_t packet_fields_size = 20;

inline constexpr std::uint16_t end_of_options = 0;
inline constexpr std::uint16_t comment_option = 1;
inline constexpr std::uint16_t application_option = 4;
inline constexpr std::uint16_t interface_name_option = 2;
inline constexpr std::uint16_t time_resolution_option = 9;
inline constexpr std::uint16_t fcs_length_option = 13;
inline constexpr std::uint16_t time_offset_option = 14;
inline constexpr std::uint16_t statistics_start_option = 2;
inline constexpr std::uint16_t statistics_end_option = 3;

}  // namespace meander::pcapng
