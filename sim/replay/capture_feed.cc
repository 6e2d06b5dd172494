#include "replay/capture_feed.h"

#include <fmt/core.h>

#include "core/format.h"

namespace meander {
namespace {

// How far to look for a first fragment that comes after its followers, as some systems send them.
constexpr std::size_t most_packets_ahead = 4096;
constexpr Bytes most_bytes_ahead{8'000'000};

Bytes captured(const PacketBuffer& packet) { return {static_cast<std::int64_t>(packet.captured_length())}; }

}  // namespace

[[gnu::flatten]] bool CaptureFeed::next(Item& item) {
  if (!read_ahead_.empty()) {
    item = std::move(read_ahead_.front());
    read_ahead_.pop_front();
    bytes_ahead_ -= captured(*item.packet);
  } else if (!read(item)) {
    return false;
  }
  if (item.packet->layout.fragment == Fragment::later) resolve_fragment(item);
  item.hash = FlowHash(item.key);
  return true;
}

[[gnu::flatten]] bool CaptureFeed::read(Item& item) {
  PacketRecord record;
  if (!reader_.next(record, handle_)) return false;
  ++packets_read_;
  if (!origin_) origin_ = record.time.value_or(Timestamp{});
  if (record.time) {
    const Time time{*record.time - *origin_};
    if (time > horizon)
      throw RunError(fmt::format("packet {} is stamped over 200 years after the first", packets_read_));
    if (time < latest_) ++backward_stamps_;
    latest_ = std::max(latest_, time);
  } else {
    ++absent_stamps_;
  }
  Packet packet = pool_.copy_of(record.bytes, record.options);
  packet->interface = record.interface;
  packet->from_outside = true;
  packet->parse(record.link_type, record.wire_length);
  if (packet->layout.fragment == Fragment::first) fragments_.learn(*packet, latest_);
  // Built in place: copying a key whose fields were just written stalls the processor.
  new (&item.key) FlowKey(FlowKey::of(*packet));
  item.packet = std::move(packet);
  item.time = latest_;
  return true;
}

Warnings CaptureFeed::warnings() const {
  Warnings warnings;
  if (backward_stamps_ > 0) {
    warnings.push_back(fmt::format("time ran backwards at {}; each entered at the latest time seen before it",
                                   count_of(backward_stamps_, "packet")));
  }
  if (absent_stamps_ > 0) {
    warnings.push_back(
        fmt::format("{} had no time stamp; each entered at the latest time seen before it, or else in 1970",
                    count_of(absent_stamps_, "packet")));
  }
  return warnings;
}

[[gnu::noinline]] void CaptureFeed::resolve_fragment(Item& item) {
  std::optional<FlowKey> key = fragments_.find(*item.packet, item.time);
  while (!key && read_ahead_.size() < most_packets_ahead && bytes_ahead_ < most_bytes_ahead) {
    Item ahead;
    if (!read(ahead)) break;
    bytes_ahead_ += captured(*ahead.packet);
    read_ahead_.push_back(std::move(ahead));
    key = fragments_.find(*item.packet, item.time);
  }
  if (key) item.key = *key;
}

}  // namespace meander
