// One end of a TCP connection: the state machine of RFC 9293, the options, and the application's side.
#pragma once

#include "tcp/host.h"
#include "tcp/sender.h"
#include "tcp/setup.h"

namespace meander {

enum class TcpState : std::uint8_t {
  closed,
  syn_sent,
  syn_received,
  established,
  fin_wait_1,
  fin_wait_2,
  close_wait,
  closing,
  last_ack,
  time_wait
};
enum class CloseReason : std::uint8_t { normal, refused, reset, timed_out, unreachable };

constexpr std::string_view name_of(CloseReason reason) {
  constexpr std::array<std::string_view, 5> names{"closed", "refused", "reset", "timed out", "unreachable"};
  return names.at(static_cast<std::size_t>(reason));
}

// An application. It may call the connection from any of these.
class ConnectionObserver : Pinned {
 public:
  virtual ~ConnectionObserver() = default;
  // The first call, before any segment.
  virtual void on_opened(Connection& /*connection*/) {}
  virtual void on_connected(Connection& /*connection*/) {}
  // Bytes, or the end of the peer's stream, have come in order.
  virtual void on_readable(Connection& /*connection*/) {}
  // Bytes have gone to IP for the first time.
  virtual void on_sent(Connection& /*connection*/, Bytes /*size*/) {}
  virtual void on_acknowledged(Connection& /*connection*/) {}
  // The last call, also on entering TIME_WAIT. The connection must not be used after it.
  virtual void on_closed(Connection& /*connection*/, CloseReason /*reason*/) {}
};

class Connection final : private SenderOutput {
 public:
  Connection(TcpHost& host, const ConnectionRoute& route, ConnectionSetup setup);
  ~Connection() override;

  // Data may be given before the connection is established, and not after shutdown().
  void send(ByteView bytes);
  void send_filler(Bytes size);
  // Nothing is sent until `give` has returned, so all that it gives can share segments.
  template <class Give>
  void as_one_write(Give give) {
    const bool was_busy = std::exchange(is_busy_, true);
    give();
    is_busy_ = was_busy;
    if (!is_busy_) sender_.push();
  }
  // Sends a FIN after all data. The peer may go on sending.
  void shutdown();
  // The same, but the stream ends with what has been sent so far.
  void stop_sending();
  // Sends a reset.
  void abort();
  // Ends it without a word to the peer.
  void forget() { close(CloseReason::normal); }
  // How much more an application should give so that no acknowledgement finds the sender without data. It is
  // about what Linux's send buffer would take.
  Bytes room() const { return {sender_.room()}; }
  Bytes available() const { return {receiver_.available()}; }
  Bytes read(ByteSpan into);
  Bytes discard(Bytes most);
  bool peer_has_finished() const { return receiver_.has_ended(); }
  // Given, and not yet acknowledged.
  Bytes unacknowledged() const {
    return {std::max<std::int64_t>(sender_.end() - sender_.unacknowledged(), 0)};
  }

  TcpState state() const { return state_; }
  Sender& sender() { return sender_; }
  const ConnectionRoute& route() const { return route_; }

  // For the host.
  void connect();
  void accept(const Segment& syn);
  // Starts established, as if the peer had sent this SYN and the handshake were long done.
  void resume(const Segment& syn, Bytes peer_window);
  void receive(const Segment& segment, Ecn ecn);
  void receive_error(bool is_about_size, std::uint32_t quoted_sequence);
  // Whether a SYN may end TIME_WAIT early (RFC 6191).
  bool yields_to(const Segment& syn) const;

 private:
  void take_syn(const Segment& syn);
  void receive_while_syn_sent(const Segment& segment);
  bool is_acceptable(const Segment& segment, Offset start);
  bool take_acknowledgement(const Segment& segment);
  void take_data(const Segment& segment, Offset start, Ecn ecn);
  void establish(const Segment& segment);
  void open_sender(std::int64_t peer_window);
  std::optional<Time> echoed_time(const Segment& segment) const;
  void follow_fins();
  void close(CloseReason reason, TcpState final_state = TcpState::closed);
  Bytes after_reading(std::int64_t count);

  void send_syn();
  void send_ack();
  void emit(Offset start, std::uint8_t flags, Range data = {}, bool may_be_marked = false);
  void fill_in_offers(Segment& syn) const;
  bool owes_blocks() const { return receiver_.has_blocks() && uses_sack_; }
  std::size_t most_blocks() const { return uses_stamps_ ? 3 : 4; }
  void fill_in_blocks(Segment& segment);
  void send_with_payload(Segment& segment, Range data);
  void on_state_timer();
  std::int64_t own_mss() const;
  std::int64_t segment_size() const;
  std::uint32_t clock() const;

  void send_range(Range range, bool is_retransmission) override;
  void send_window_probe() override { emit(sender_.unacknowledged() - 1, TcpHeader::ack); }
  std::int64_t extra_option_bytes() const override;
  Offset end_for(Range range) const override {
    return outgoing_.is_all_filler() ? range.end : outgoing_.filler_end(range.start, range.end);
  }
  void give_up() override { close(CloseReason::timed_out); }

  TcpHost& host_;
  Scheduler& scheduler_;
  const TcpSettings& settings_;
  ConnectionObserver* observer_;
  ConnectionRoute route_;
  TcpState state_ = TcpState::closed;
  std::uint32_t own_initial_;
  std::uint32_t peer_initial_ = 0;

  // What both ends have agreed to; before the peer's SYN, what this one offers.
  bool uses_sack_;
  bool uses_stamps_;
  bool uses_scaling_;
  bool uses_ecn_;
  std::uint8_t own_scale_ = 0;
  std::uint8_t peer_scale_ = 0;
  std::int64_t peer_mss_ = 0;
  std::uint32_t recent_stamp_ = 0;
  bool echoes_congestion_ = false;
  bool owes_ack_ = false;
  // What the application gives waits until the segment that is being taken in or sent has been.
  bool is_busy_ = false;

  std::uint64_t syns_sent_ = 0;
  Time syn_sent_;
  Offset reported_sent_ = 1;
  StreamBuffer outgoing_;
  Sender sender_;
  Receiver receiver_;
  MovingTimer ack_timer_;
  // Repeats a SYN, or ends TIME_WAIT.
  Timer state_timer_;
};

}  // namespace meander
