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

struct CaptureFormat {
  bool pcapng = true;
  Compression compression = Compression::none;

  // From the file's name. Throws a UsageError if that does not tell, unless it names a stream.
  static CaptureFormat for_name(const std::string& path);
};

class CaptureWriter : Pinned {
 public:
  // `sink` must outlive the writer. `name` is for messages.
  static std::unique_ptr<CaptureWriter> open(ByteSink& sink, CaptureFormat format, const std::string& name);

  virtual ~CaptureWriter() = default;

  virtual void add(const Metadata& metadata) = 0;
  // `interface` counts all that were added, from 0. The packet is written as it would be on a wire: with
  // its borrowed payload, and its pending checksum filled in.
  virtual void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) = 0;
  // Hands on all that is written so far, which ends with a whole record.
  void flush();
  void finish();

  // What the format could not hold.
  virtual Warnings warnings() const { return {}; }

 protected:
  CaptureWriter(ByteSink& sink, Compression compression);

  // Room for one whole record.
  ByteSpan append(std::size_t size) {
    if (used_ + size > buffer_.size()) make_room(size);
    used_ += size;
    return ByteSpan(buffer_).subspan(used_ - size, size);
  }
  static void copy_frame(const PacketBuffer& packet, ByteSpan into);
  // Even a capture without packets needs its header.
  virtual void write_ending() = 0;

 private:
  void make_room(std::size_t size);

  std::unique_ptr<ByteSink> sink_;
  std::vector<std::uint8_t> buffer_;
  std::size_t used_ = 0;
};

}  // namespace meander
