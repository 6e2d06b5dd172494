#include "reactive/sent_stream.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

// No common TCP delays an acknowledgement by less than 40 ms.
constexpr Duration shortest_ack_delay = 35ms;
constexpr std::size_t most_remembered = 200'000;

}  // namespace

Knowledge SentStream::knowledge_at(Time time, const SentStream& incoming) {
  const Duration slack = way_.to_sender / 50 + 20us;
  while (acknowledgements_.size() > 1 && (acknowledgements_[1].time + way_.to_sender <= time + slack ||
                                          acknowledgements_.size() > most_remembered))
    acknowledgements_.pop_front();
  const Heard& heard = acknowledgements_.front();
  return {incoming.latest_, incoming.message_, std::min(heard.time + way_.to_sender, time),
          heard.acknowledged, heard.window_end};
}

void SentStream::add(const SeenSegment& segment, const SentStream& incoming) {
  const Offset start = segment.start + (segment.has(TcpHeader::syn) ? 1 : 0);
  const Offset data_end = std::min(start + segment.length, sender_.stream_end);
  const bool has_fin = segment.has(TcpHeader::fin) && start + segment.length == sender_.stream_end;
  const Offset end = data_end + (has_fin ? 1 : 0);
  if (end <= start) return;
  if (!segment.is_copy && end > latest_.end && (start < taken_ || !early_.empty()))
    last_repair_ = segment.time;
  if (end <= taken_) return;

  Piece piece{start, end, segment.time};
  if (way_.is_bottleneck_before_sniffer) piece.time -= way_.time_to_send(segment.length);
  piece.knew = knowledge_at(piece.time, incoming);
  piece.has_more_behind = sender_.pushes && !segment.has(TcpHeader::psh);
  piece.has_fin = has_fin;
  piece.is_last_of_write =
      has_fin || (segment.has(TcpHeader::psh) && (!sender_.is_full(segment.length) || way_.is_self_paced) &&
                  data_end != piece.knew.window_end);
  piece.unseen_before = sender_.numbers_packets_in_order() ? segment.ids_skipped : 0;
  // One that fills a hole was first sent before those beyond it.
  if (const auto beyond = early_.upper_bound(start); beyond != early_.end()) {
    piece.time = std::min(piece.time, beyond->second.time);
    piece.knew = beyond->second.knew;
    piece.unseen_before = 0;
  }
  if (start > taken_) piece.unseen_before = 0;
  const auto [entry, is_new] = early_.try_emplace(start, piece);
  if (!is_new) {
    entry->second.end = std::max(entry->second.end, end);
    entry->second.has_fin = entry->second.has_fin || has_fin;
  }
  if (early_.size() > most_remembered) skip_holes(early_.begin()->first, segment.time, incoming);
  take_early();
}

void SentStream::take_early() {
  while (!early_.empty() && early_.begin()->first <= taken_) take(early_.extract(early_.begin()).mapped());
}

void SentStream::take(Piece piece) {
  if (piece.end <= taken_) return;
  piece.start = std::exchange(taken_, piece.end);
  piece.time = last_taken_ = std::max(piece.time, last_taken_);
  if (unacknowledged_.size() == most_remembered) unacknowledged_.pop_front();
  const Time arrival = piece.time + way_.to_receiver + way_.time_to_send(piece.end - piece.start);
  unacknowledged_.push_back({{piece.end, arrival, piece.knew.latest.end}, piece.is_last_of_write});
  take_(piece);
}

void SentStream::skip_holes(Offset end, Time time, const SentStream& incoming) {
  while (taken_ < std::min(end, sender_.stream_end)) {
    Piece missing{taken_, std::min(end, sender_.stream_end), time};
    missing.is_last_of_write = early_.empty();
    missing.knew = early_.empty() ? knowledge_at(time, incoming) : early_.begin()->second.knew;
    if (!early_.empty()) {
      missing.end = std::min(missing.end, early_.begin()->first);
      missing.time = early_.begin()->second.time;
    }
    take(missing);
    take_early();
  }
}

// It came after any repair before it, and after what was last acknowledged.
Time SentStream::arrival_of(const Reached& place) const {
  Time arrival = std::max(place.time, last_repair_ + way_.to_receiver);
  if (latest_.time + way_.to_receiver > place.time)
    arrival = std::max(arrival, latest_.time + way_.time_to_send(place.end - latest_.end));
  return arrival;
}

Time SentStream::all_arrived() const {
  return unacknowledged_.empty() ? latest_.time : arrival_of(unacknowledged_.back().place);
}

void SentStream::acknowledge(const SeenSegment& segment, const SentStream& incoming) {
  skip_holes(segment.acknowledged, segment.time - way_.to_receiver, incoming);
  const Heard& last = acknowledgements_.back();
  // A window that opens wide is news only to a sender that had filled it.
  const bool reopens = segment.window_end > last.window_end && last.window_end < taken_ + sender_.full_size;
  if (segment.acknowledged > last.acknowledged || reopens || acknowledgements_.back().time == start_of_run)
    acknowledgements_.push_back(
        {segment.time, std::max(segment.acknowledged, last.acknowledged), segment.window_end});
  if (acknowledgements_.size() > most_remembered) acknowledgements_.pop_front();

  std::optional<Reached> newest;
  for (; !unacknowledged_.empty() && unacknowledged_.front().place.end <= segment.acknowledged;
       unacknowledged_.pop_front()) {
    newest = unacknowledged_.front().place;
    newest->time = std::min(arrival_of(*newest), segment.time);
    // One that was not delayed tells the time exactly, whatever queue the data stood in.
    const bool is_prompt = segment.end() == segment.start &&
                           segment.time - newest->time < shortest_ack_delay + way_.receiver_jitter;
    if (is_prompt && newest->end == segment.acknowledged) newest->time = segment.time;
    if (unacknowledged_.front().ends_message) message_ = *newest;
  }
  if (newest) latest_ = *newest;
}

}  // namespace meander
