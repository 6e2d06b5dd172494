#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <variant>

#include "capture/capture_writer.h"
#include "wire/packet_pool.h"

namespace meander {

// Formats, compresses and writes a capture on a thread of its own. Packets go there in batches, and come
// back to be released, so that the pool belongs to one thread. A failure is thrown by a later call.
class BackgroundWriter final : public CaptureWriter {
 public:
  enum class Use : std::uint8_t {
    always,
    // Moving a small packet to another core costs more than writing it does.
    for_large_packets,
  };

  BackgroundWriter(std::unique_ptr<CaptureWriter> writer, PacketPool& pool, Use use);
  ~BackgroundWriter() override;

  void add(const Metadata& metadata) override;
  void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) override;
  void write_last_use(Packet packet, std::uint32_t interface, Timestamp time) override;
  void flush() override;
  void finish() override;
  Warnings warnings() const override { return writer_->warnings(); }

 private:
  struct Record {
    Packet packet;
    std::uint32_t interface = 0;
    Timestamp time;
  };
  struct Batch {
    // Written before the records.
    std::vector<Metadata> metadata;
    std::vector<Record> records;
    std::size_t bytes = 0;
    bool then_flush = false;
  };

  void choose_thread();
  void submit();
  void wait_until_written();
  void work();
  void write_batch(const Batch& batch);

  std::unique_ptr<CaptureWriter> writer_;
  PacketPool& pool_;
  Use use_;
  bool in_background_ = true;
  std::size_t recent_packets_ = 0;
  std::size_t recent_bytes_ = 0;
  Batch filling_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Batch> waiting_;
  std::vector<Batch> written_;
  bool stopping_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace meander
