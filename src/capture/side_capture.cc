#include "capture/side_capture.h"

#include "capture/pcapng_options.h"

namespace meander {

SideCapture::SideCapture(CaptureWriter& writer) : writer_(writer) {
  SectionStart section;
  pcapng::append_option(section.options, pcapng::application_option, "meander");
  writer_.add(section);
}

std::uint32_t SideCapture::declare(LinkType link_type) {
  const auto [entry, added] =
      client_interfaces_.try_emplace(link_type, static_cast<std::uint32_t>(client_interfaces_.size() * 2));
  if (added) {
    for (const std::string_view side : {"client", "server"}) {
      // libpcap 1.10, and so tcpdump, refuses a second interface of type 101. Wireshark reads both numbers.
      Interface interface{link_type == LinkType::raw_ip ? LinkType::raw_ip_legacy : link_type,
                          usual_snap_length};
      pcapng::append_option(interface.options, pcapng::interface_name_option, side);
      writer_.add(interface);
    }
  }
  return entry->second;
}

}  // namespace meander
