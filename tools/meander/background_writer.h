#pragma once

#include <atomic>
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
    // The caller never waits and never fails: what does not fit the backlog is left out, and counted.
    live,
  };

  BackgroundWriter(std::unique_ptr<CaptureWriter> writer, PacketPool& pool, Use use,
                   Bytes backlog_limit = Bytes{2'000'000});
  ~BackgroundWriter() override;

  void add(const Metadata& metadata) override;
  void write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) override;
  void write_last_use(Packet packet, std::uint32_t interface, Timestamp time) override;
  void flush() override;
  void finish() override;
  Warnings warnings() const override;

  std::uint64_t packets_left_out() const { return left_out_; }
  // Why writing has stopped, the first time that it is asked after it has.
  std::optional<std::string> take_news_of_failure();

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
  static void release(std::vector<Record>& records);
  void wait_until_written();
  void work();
  void write_batch(const Batch& batch);

  std::unique_ptr<CaptureWriter> writer_;
  PacketPool& pool_;
  Use use_;
  std::size_t backlog_limit_;
  std::uint64_t offered_ = 0;
  std::uint64_t left_out_ = 0;
  bool told_of_failure_ = false;
  bool in_background_ = true;
  std::size_t recent_packets_ = 0;
  std::size_t recent_bytes_ = 0;
  Batch filling_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Batch> waiting_;
  std::vector<Batch> written_;
  std::atomic<std::size_t> backlog_ = 0;
  std::atomic<bool> failed_ = false;
  std::uint64_t written_records_ = 0;
  bool stopping_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace meander
