#include "capture/named_interfaces.h"

#include "capture/pcapng_options.h"

namespace meander {

NamedInterfaces::NamedInterfaces(CaptureWriter& writer) : writer_(writer) {
  SectionStart section;
  pcapng::append_option(section.options, pcapng::application_option, "meander");
  writer_.add(section);
}

std::uint32_t NamedInterfaces::number_of(const std::string& name, LinkType link_type) {
  const auto [entry, added] =
      numbers_.try_emplace({link_type, name}, static_cast<std::uint32_t>(numbers_.size()));
  if (added) {
    // libpcap 1.10, and so tcpdump, refuses a second interface of type 101. Wireshark reads both numbers.
    Interface interface{link_type == LinkType::raw_ip ? LinkType::raw_ip_legacy : link_type,
                        usual_snap_length};
    pcapng::append_option(interface.options, pcapng::interface_name_option, name);
    writer_.add(interface);
  }
  return entry->second;
}

}  // namespace meander
