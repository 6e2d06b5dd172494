#include "capture/pcap_writer.h"

#include <fmt/core.h>

#include <limits>

#include "capture/pcap_format.h"
#include "capture/pcapng_options.h"

namespace meander {

void PcapWriter::add(const Metadata& metadata) {
  if (const auto* interface = std::get_if<Interface>(&metadata)) {
    interfaces_.push_back(*interface);
    left_something_out_ |= interfaces_.size() > 1;
  } else if (const auto* section = std::get_if<SectionStart>(&metadata)) {
    left_something_out_ |= pcapng::find_option(section->options, pcapng::comment_option).has_value();
  } else {
    left_something_out_ |= std::holds_alternative<OtherBlock>(metadata);
  }
}

void PcapWriter::write_header(const Interface& interface) {
  link_type_ = interface.link_type;
  std::uint32_t link_field = static_cast<std::uint16_t>(interface.link_type);
  if (const auto fcs_bits = pcapng::find_option(interface.options, pcapng::fcs_length_option);
      fcs_bits && fcs_bits->size() == 1 && (*fcs_bits)[0] % 16 == 0) {
    link_field |= pcap::fcs_length_present | (*fcs_bits)[0] / 16U << pcap::fcs_length_shift;
  }
  constexpr std::uint32_t version_2_4 = 0x00040002;
  const ByteSpan header = records_.append(pcap::file_header_size);
  store_word(header, 0, pcap::nanosecond_magic);
  store_word(header, 4, version_2_4);
  store<std::uint64_t>(header, 8, 0);
  // Where other interfaces may follow, their snap lengths are not known yet.
  store_word(header, 16,
             interface.alone ? interface.snap_length : std::max(interface.snap_length, usual_snap_length));
  store_word(header, 20, link_field);
}

void PcapWriter::write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) {
  const Interface& described = interfaces_.at(interface);
  if (!link_type_) write_header(described);
  if (described.link_type != link_type_) {
    throw RunError(fmt::format(
        "{}: a pcap file holds one link type, but these packets have {} and {}; write .pcapng instead", name_,
        static_cast<int>(*link_type_), static_cast<int>(described.link_type)));
  }
  constexpr std::uint64_t per_second = 1'000'000'000;
  const auto nanoseconds = static_cast<std::uint64_t>(time.time_since_epoch().count());
  if (nanoseconds / per_second > std::numeric_limits<std::uint32_t>::max()) {
    throw RunError(name_ + ": a pcap file cannot hold times after the year 2106; write .pcapng instead");
  }
  left_something_out_ |= !packet.options().empty();
  const ByteSpan record = records_.append(pcap::record_header_size + packet.captured_length());
  store_word(record, 0, nanoseconds / per_second);
  store_word(record, 4, nanoseconds % per_second);
  store_word(record, 8, packet.captured_length());
  store_word(record, 12, packet.wire_length);
  copy_frame(packet, record.subspan(pcap::record_header_size));
}

// Even a capture without packets needs its header.
void PcapWriter::finish() {
  if (!link_type_) write_header(interfaces_.empty() ? Interface{} : interfaces_.front());
  records_.finish();
}

Warnings PcapWriter::warnings() const {
  if (!left_something_out_) return {};
  return {
      name_ +
      ": a pcap file has no place for interfaces, comments, names or secrets; write .pcapng to keep them"};
}

}  // namespace meander
