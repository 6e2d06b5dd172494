// Streams the packets of a pcap or pcapng file, plain or compressed, whatever its name.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "capture/expansion_guard.h"
#include "capture/input_buffer.h"
#include "capture/records.h"
#include "core/error.h"

namespace meander {

class CaptureReader : Pinned {
 public:
  using MetadataHandler = std::function<void(Metadata)>;

  // Throws a RunError that says what the input is, if it is no capture. `name` is for messages.
  static std::unique_ptr<CaptureReader> open(std::unique_ptr<ByteSource> source, const std::string& name);

  virtual ~CaptureReader() = default;

  // Fills in the next packet, or returns false at the end. All else that comes before it goes to `handle`,
  // starting with a section and an interface. Damage throws a RunError with its offset; a file that is cut
  // off just ends.
  virtual bool next(PacketRecord& record, const MetadataHandler& handle) = 0;

  // Complete once the end is reached.
  const Warnings& warnings() const { return warnings_; }

  struct Input {
    InputBuffer buffer;
    std::string name;
    bool compressed = false;
  };

 protected:
  explicit CaptureReader(Input input) : input_(std::move(input)) {}

  InputBuffer& buffer() { return input_.buffer; }
  // Both after the buffer has moved past the record.
  void count_packet(const PacketRecord& record) {
    ++packets_;
    if (input_.compressed) check_expansion(record.time);
  }
  void count_block() {
    if (input_.compressed) check_expansion(std::nullopt);
  }
  void warn(const std::string& text);
  // About the record at the buffer's present offset.
  [[noreturn]] void fail(const std::string& cause) const;
  // `leftover` bytes were too few for a record.
  void end(std::size_t leftover);

 private:
  std::string place() const;
  void check_expansion(std::optional<Timestamp> time);

  Input input_;
  ExpansionGuard guard_;
  Warnings warnings_;
  std::uint64_t packets_ = 0;
  bool ended_ = false;
};

}  // namespace meander
