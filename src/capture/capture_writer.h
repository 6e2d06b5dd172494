// Writes pcap or pcapng, little-endian and with nanosecond time stamps.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "capture/compress.h"
#include "capture/records.h"
#include "core/error.h"
#include "wire/packet.h"

namespace meander {

enum class Container : std::uint8_t { pcapng, pcap };

struct CaptureFormat {
  Container container = Container::pcapng;
  Compression compression = Compression::none;

  // From the file's name. Throws a UsageError if that does not tell, unless it names a stream.
  static CaptureFormat for_name(const std::string& path);
};

// Each function throws a RunError if the capture cannot be written.
class CaptureWriter : Pinned {
 public:
  // `sink` must outlive the writer. `name` is for messages.
  static std::unique_ptr<CaptureWriter> open(ByteSink& sink, Container container, const std::string& name);

  virtual ~CaptureWriter() = default;

  virtual void add(const Metadata& metadata) = 0;
  // `interface` counts all that were added, from 0. The packet is written as it would be on a wire: with
  // its borrowed payload, and its pending checksum filled in.
  virtual void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) = 0;
  // The same for a packet that is no longer needed, which saves a copy where it is written later.
  virtual void write_last_use(Packet packet, std::uint32_t interface, Timestamp time) {
    write(*packet, interface, time);
  }
  // Hands on all that is written so far.
  virtual void flush() = 0;
  virtual void finish() = 0;

  // What the capture could not hold. Complete after finish().
  virtual Warnings warnings() const { return {}; }
};

}  // namespace meander
