#include "report/packets/annotator.h"

#include <fmt/core.h>

#include "capture/pcapng_options.h"
#include "wire/world.h"

namespace meander {
namespace {

// Exact, so that the parts can be seen to add up.
std::string milliseconds(Duration time) {
  constexpr std::int64_t per_millisecond = 1'000'000;
  return fmt::format("{}.{:06} ms", time.count() / per_millisecond, time.count() % per_millisecond);
}

std::string explanation_of(const PacketBuffer& packet, Time now) {
  const Duration delay = now - packet.entered;
  const auto [delaybox, queue, transmission, propagation, cpu] = packet.journey()->parts_at(delay);
  return fmt::format("{}: delay {} = DelayBox {} + queue {} + transmission {} + propagation {} + CPU {}{}",
                     name_of_packet(packet), milliseconds(delay), milliseconds(delaybox), milliseconds(queue),
                     milliseconds(transmission), milliseconds(propagation), milliseconds(cpu),
                     packet.corrupted ? "; corrupted" : "");
}

}  // namespace

std::string name_of_packet(const PacketBuffer& packet) {
  return packet.number == 0 ? "simulated packet" : fmt::format("packet {}", packet.number);
}

Packet with_comment(PacketPool& pool, const PacketBuffer& packet, std::string_view comment) {
  constexpr std::size_t longest_comment = 4096;
  Blob options(packet.options().begin(), packet.options().end());
  pcapng::append_option(options, pcapng::comment_option, comment.substr(0, longest_comment));
  return pool.flatten(packet, options);
}

void Annotator::add(const Metadata& metadata) {
  const auto* section = std::get_if<SectionStart>(&metadata);
  if (section == nullptr) return next_.add(metadata);
  // An option holds less than 64 KB, and libpcap refuses a header of 1 MB.
  constexpr std::size_t longest_comment = 60'000;
  constexpr std::size_t longest_header = 900'000;
  SectionStart commented = *section;
  const std::string header = header_.size() <= longest_header ? header_
                                                              : header_.substr(0, header_.find('\n')) +
                                                                    "\n# The scenario is too long to record.";
  for (std::size_t start = 0; start < header.size(); start += longest_comment)
    pcapng::append_option(commented.options, pcapng::comment_option, header.substr(start, longest_comment));
  next_.add(commented);
}

void Annotator::write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) {
  if (explaining_ == nullptr) return next_.write(packet, interface, time);
  next_.write_last_use(with_comment(explaining_->pool, packet, explanation_of(packet, explaining_->now())),
                       interface, time);
}

void Annotator::write_last_use(Packet packet, std::uint32_t interface, Timestamp time) {
  if (explaining_ != nullptr) return write(*packet, interface, time);
  next_.write_last_use(std::move(packet), interface, time);
}

}  // namespace meander
