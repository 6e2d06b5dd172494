#include "background_writer.h"

#include <utility>

#include "core/format.h"
#include "core/prefetch.h"

namespace meander {
namespace {

constexpr std::size_t batch_bytes = std::size_t{512} * 1024;
constexpr std::size_t packets_between_choices = 16384;
constexpr std::size_t large_packet = 500;
constexpr std::size_t most_fetched_ahead = 2048;

}  // namespace

BackgroundWriter::BackgroundWriter(std::unique_ptr<CaptureWriter> writer, PacketPool& pool, Use use,
                                   Bytes backlog_limit)
    : writer_(std::move(writer)),
      pool_(pool),
      use_(use),
      backlog_limit_(static_cast<std::size_t>(backlog_limit.count)),
      thread_(&BackgroundWriter::work, this) {}

BackgroundWriter::~BackgroundWriter() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void BackgroundWriter::add(const Metadata& metadata) {
  constexpr std::size_t most_blocks = 64;
  if (!in_background_) return writer_->add(metadata);
  if (!filling_.records.empty() || filling_.metadata.size() >= most_blocks) submit();
  filling_.metadata.push_back(metadata);
}

void BackgroundWriter::write(const PacketBuffer& packet, std::uint32_t interface, Timestamp time) {
  write_last_use(pool_.clone(packet), interface, time);
}

void BackgroundWriter::write_last_use(Packet packet, std::uint32_t interface, Timestamp time) {
  ++offered_;
  if (use_ == Use::live && (failed_ || backlog_ + filling_.bytes >= backlog_limit_)) {
    ++left_out_;
    return;
  }
  recent_bytes_ += packet->captured_length();
  if (in_background_) {
    filling_.bytes += sizeof(PacketBuffer) + packet->captured_length();
    filling_.records.push_back({std::move(packet), interface, time});
    if (filling_.bytes >= batch_bytes) submit();
  } else {
    writer_->write(*packet, interface, time);
  }
  if (++recent_packets_ == packets_between_choices) choose_thread();
}

void BackgroundWriter::choose_thread() {
  const bool worth_it = use_ != Use::for_large_packets || recent_bytes_ / recent_packets_ >= large_packet;
  if (in_background_ && !worth_it) wait_until_written();
  in_background_ = worth_it;
  recent_bytes_ = recent_packets_ = 0;
}

void BackgroundWriter::flush() {
  if (!in_background_) return writer_->flush();
  filling_.then_flush = true;
  submit();
}

void BackgroundWriter::finish() {
  try {
    wait_until_written();
  } catch (const RunError&) {
    left_out_ = offered_ - written_records_;
    throw;
  }
  writer_->finish();
}

void BackgroundWriter::wait_until_written() {
  submit();
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return waiting_.empty() || failure_; });
  if (failure_) std::rethrow_exception(failure_);
}

Warnings BackgroundWriter::warnings() const {
  Warnings warnings = writer_->warnings();
  if (left_out_ > 0)
    warnings.push_back("the capture lacks " + count_of(left_out_, "record") + " that could not be written" +
                       (failed_ ? "" : " in time"));
  return warnings;
}

std::optional<std::string> BackgroundWriter::take_news_of_failure() {
  if (!failed_ || std::exchange(told_of_failure_, true)) return std::nullopt;
  try {
    std::rethrow_exception(failure_);
  } catch (const std::exception& error) {
    return error.what();
  }
}

void BackgroundWriter::submit() {
  std::vector<Batch> written;
  {
    std::unique_lock lock(mutex_);
    if (use_ != Use::live) {
      changed_.wait(lock, [this] { return backlog_ < backlog_limit_ || failure_; });
      if (failure_) std::rethrow_exception(failure_);
    }
    backlog_ += filling_.bytes;
    Batch batch = std::exchange(filling_, {});
    const bool adds_nothing =
        batch.records.empty() && batch.metadata.empty() && !waiting_.empty() && waiting_.back().then_flush;
    if (!failure_ && !adds_nothing) waiting_.push_back(std::move(batch));
    written.swap(written_);
  }
  changed_.notify_all();
  for (Batch& batch : written) release(batch.records);
  if (!written.empty()) filling_.records = std::move(written.back().records);
}

// The other core has the packets' records in its cache, so each is asked for well before its turn.
void BackgroundWriter::release(std::vector<Record>& records) {
  constexpr std::size_t lead = 12;
  for (std::size_t index = 0; index < records.size(); ++index) {
    if (index + lead < records.size())
      prefetch_to_write(records[index + lead].packet.get(), sizeof(PacketBuffer));
    records[index].packet.reset();
  }
  records.clear();
}

void BackgroundWriter::work() {
  std::unique_lock lock(mutex_);
  while (!failure_) {
    changed_.wait(lock, [this] { return stopping_ || !waiting_.empty(); });
    if (stopping_) return;
    Batch& batch = waiting_.front();
    lock.unlock();
    std::exception_ptr failure;
    try {
      write_batch(batch);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    failure_ = failure;
    failed_ = failure != nullptr;
    if (!failure) written_records_ += batch.records.size();
    backlog_ -= batch.bytes;
    written_.push_back(std::move(batch));
    waiting_.pop_front();
    changed_.notify_all();
  }
}

void BackgroundWriter::write_batch(const Batch& batch) {
  for (const Metadata& metadata : batch.metadata) writer_->add(metadata);
  const std::vector<Record>& records = batch.records;
  for (std::size_t index = 0; index < records.size(); ++index) {
    if (index + 4 < records.size()) prefetch_to_read(records[index + 4].packet.get(), 4 * cache_line_size);
    if (index + 1 < records.size()) {
      const ByteView next = records[index + 1].packet->bytes();
      prefetch_to_read(next.data(), std::min(next.size(), most_fetched_ahead));
    }
    writer_->write(*records[index].packet, records[index].interface, records[index].time);
  }
  if (batch.then_flush) writer_->flush();
}

}  // namespace meander
