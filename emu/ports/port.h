// Where packets cross between the kernel and the model. Every kind exchanges frames with a virtio header,
// so checksums and segmentation stay offloaded in both directions.
#pragma once

#include <sys/uio.h>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/descriptor.h"
#include "emu/system/netlink.h"
#include "wire/packet_pool.h"

namespace meander {

struct Offload {
  PendingChecksum checksum;
  // The payload of each segment that the frame stands for; 0 if it stands for itself.
  std::uint16_t segment_size = 0;
};

class Port : Pinned {
 public:
  struct Description {
    // "tun:left".
    std::string name;
    LinkType link_type = LinkType::raw_ip;
    // The longest IP packet that it takes.
    std::size_t mtu = 0;
    // Where a frame is sent that came without Ethernet addresses.
    MacAddress destination{};
    // What it sends reaches a wire, where a checksum must be complete.
    bool faces_a_wire = false;
  };

  struct Received {
    // Null if there was an error.
    Packet packet;
    std::uint16_t segment_size = 0;
    int error = 0;
  };

  virtual ~Port() = default;

  const Description& description() const { return description_; }
  int descriptor() const { return descriptor_.get(); }

  // One parsed frame, in a buffer that fits it; or EAGAIN if none is waiting. Always give it the same pool.
  Received receive(PacketPool& pool);
  // Sends the bytes of `head` and then `payload`. Returns 0 or an errno.
  int send(const PacketBuffer& head, ByteView payload, Offload offload);
  // Lets go of the buffer that it keeps for reading. Call it before the pool ends.
  void release_buffer() { spare_.reset(); }

  // Packets that the kernel dropped because they were not read in time.
  virtual std::uint64_t host_drops() = 0;
  virtual bool has_vanished() const = 0;
  virtual bool is_up() const = 0;
  // Can be read when is_up() may have changed; null for a port that says so with an error.
  virtual const Descriptor* news() const { return nullptr; }

 protected:
  struct Read {
    ssize_t size = 0;
    // A VLAN tag that the kernel took out of the frame.
    std::optional<std::uint32_t> tag{};
  };

  Port() = default;
  void open(Descriptor descriptor, Description description);
  // Both leave errno set when they fail.
  virtual Read read_frame(std::span<iovec> parts) = 0;
  virtual ssize_t write_frame(std::span<iovec> parts, const PacketBuffer& head) = 0;

 private:
  Packet take_frame(PacketPool& pool, std::size_t size, std::optional<std::uint32_t> tag);

  Descriptor descriptor_;
  Description description_;
  Packet spare_;
  // For the rest of a BIG TCP frame.
  std::vector<std::uint8_t> overflow_;
};

enum class PortKind : std::uint8_t { tun, tap, pcap };

struct PortName {
  PortKind kind = PortKind::tun;
  std::string device;

  // "tun:NAME", "tap:NAME" or "pcap:INTERFACE". Throws a UsageError.
  static PortName parse(std::string_view text);
  std::string text() const;
};

// In the calling thread's network namespace. Throws a RunError that names the remedy.
std::unique_ptr<Port> open_port(const PortName& name);

}  // namespace meander
