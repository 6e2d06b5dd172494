#include "capture/pcap_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "capture/pcap_format.h"
#include "capture/pcapng_options.h"

namespace meander {
namespace {

bool is_magic(std::uint32_t word) {
  return word == pcap::microsecond_magic || word == pcap::nanosecond_magic || word == pcap::modified_magic;
}

}  // namespace

bool PcapReader::knows(std::uint32_t magic) { return is_magic(magic) || is_magic(__builtin_bswap32(magic)); }

PcapReader::PcapReader(Input input) : CaptureReader(std::move(input)) {
  const ByteView header = buffer().peek(pcap::file_header_size);
  if (header.size() < pcap::file_header_size) fail("the file ends inside its header");
  order_ = is_magic(load<std::uint32_t>(header, 0)) ? std::endian::big : std::endian::little;
  const auto magic = load<std::uint32_t>(header, 0, order_);
  const auto major = load<std::uint16_t>(header, 4, order_);
  const auto minor = load<std::uint16_t>(header, 6, order_);
  if (major != 2) fail(fmt::format("pcap version {}.{} is unknown", major, minor));

  lengths_may_be_swapped_ = minor < 4;
  tick_ = std::chrono::nanoseconds{magic == pcap::nanosecond_magic ? 1 : 1000};
  record_header_size_ =
      magic == pcap::modified_magic ? pcap::modified_record_header_size : pcap::record_header_size;
  const auto link_field = load<std::uint32_t>(header, 20, order_);
  interface_ = {.link_type = static_cast<LinkType>(link_field & 0xffff),
                .snap_length = load<std::uint32_t>(header, 16, order_),
                .alone = true};
  if ((link_field & pcap::fcs_length_present) != 0) {
    const std::array fcs_bits{static_cast<std::uint8_t>((link_field >> pcap::fcs_length_shift) * 16)};
    pcapng::append_option(interface_.options, pcapng::fcs_length_option, fcs_bits);
  }
  buffer().skip(pcap::file_header_size);
}

bool PcapReader::next(PacketRecord& record, const MetadataHandler& handle) {
  if (!announced_) {
    announced_ = true;
    handle(SectionStart{});
    handle(interface_);
  }
  const ByteView header = buffer().peek(record_header_size_);
  if (header.size() < record_header_size_) {
    end(header.size());
    return false;
  }
  const Timestamp time{std::chrono::seconds{load<std::uint32_t>(header, 0, order_)} +
                       load<std::uint32_t>(header, 4, order_) * tick_};
  auto captured = load<std::uint32_t>(header, 8, order_);
  auto on_wire = load<std::uint32_t>(header, 12, order_);
  if (lengths_may_be_swapped_ && captured > on_wire) std::swap(captured, on_wire);

  const auto fail_on_length = [&] {
    fail(fmt::format("a record claims {} captured bytes of a {}-byte packet, with a snap length of {}",
                     captured, on_wire, interface_.snap_length));
  };
  // Some writers do exceed their own snap length or the packet's length, but only by a little.
  const bool beyond_snap_length = interface_.snap_length != 0 && captured > interface_.snap_length;
  const bool suspect = captured > on_wire || beyond_snap_length;
  if (captured > on_wire && captured > usual_snap_length) fail_on_length();
  if (captured > largest_record)
    fail(fmt::format("a record claims {} captured bytes, above the limit of 128 MiB", captured));
  const std::size_t size = record_header_size_ + captured;
  const ByteView whole = buffer().peek(size);
  if (whole.size() < size) {
    if (suspect) fail_on_length();
    end(whole.size());
    return false;
  }
  buffer().skip(size);
  // Field by field: copying a record that was just put together stalls the processor.
  record.time.emplace(time);
  record.interface = 0;
  record.link_type = interface_.link_type;
  record.wire_length = on_wire;
  record.bytes = whole.subspan(record_header_size_);
  record.options = {};
  count_packet(record);
  return true;
}

}  // namespace meander
