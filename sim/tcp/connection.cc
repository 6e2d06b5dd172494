#include "tcp/connection.h"

namespace meander {
namespace {

using namespace std::chrono_literals;
using enum TcpState;

constexpr std::uint8_t ecn_request = TcpHeader::ece | TcpHeader::cwr;

bool is_before(std::uint32_t left, std::uint32_t right) {
  return static_cast<std::int32_t>(left - right) < 0;
}

}  // namespace

Connection::Connection(TcpHost& host, const ConnectionRoute& route, ConnectionSetup setup)
    : host_(host),
      scheduler_(host.world().scheduler),
      settings_(*setup.settings),
      observer_(setup.observer),
      route_(route),
      own_initial_(settings_.initial_sequence.value_or(
          static_cast<std::uint32_t>(RandomStream(host.identity_for(route) / "sequence")()))),
      uses_sack_(settings_.sack),
      uses_stamps_(settings_.timestamps),
      uses_scaling_(settings_.window_scaling),
      uses_ecn_(settings_.ecn),
      sender_(scheduler_, settings_, host.identity_for(route), *this),
      receiver_(settings_),
      ack_timer_(scheduler_, call<&Connection::send_ack>(this)),
      state_timer_(scheduler_, call<&Connection::on_state_timer>(this)) {
  while (own_scale_ < largest_scale && settings_.receive_buffer.count >> own_scale_ > 0xffff) ++own_scale_;
  own_scale_ = settings_.window_scale.value_or(own_scale_);
  route_.envelope.protocol = Protocol::tcp;
  route_.envelope.dont_fragment = true;
  ++route_.flow->pins;
  observer_->on_opened(*this);
}

Connection::~Connection() { --route_.flow->pins; }

void Connection::connect() {
  state_ = syn_sent;
  send_syn();
}

void Connection::accept(const Segment& syn) {
  take_syn(syn);
  state_ = syn_received;
  send_syn();
}

void Connection::resume(const Segment& syn, Bytes peer_window) {
  take_syn(syn);
  receiver_.advertise(own_scale_);
  open_sender(peer_window.count);
}

void Connection::send(ByteView bytes) {
  if (!sender_.is_finished()) outgoing_.store(sender_.end(), bytes);
  send_filler({std::ssize(bytes)});
}

void Connection::send_filler(Bytes size) {
  if (sender_.is_finished()) throw std::logic_error("data was given to a TCP connection after its shutdown");
  sender_.append(size.count);
  if (!is_busy_) sender_.push();
}

void Connection::shutdown() {
  sender_.finish();
  follow_fins();
  if (!is_busy_) sender_.push();
}

void Connection::stop_sending() {
  sender_.forget_unsent();
  shutdown();
}

void Connection::abort() {
  if (state_ != syn_sent && state_ != closed) emit(sender_.highest(), TcpHeader::rst | TcpHeader::ack);
  close(CloseReason::reset);
}

Bytes Connection::read(ByteSpan into) { return after_reading(receiver_.read(into)); }
Bytes Connection::discard(Bytes most) { return after_reading(receiver_.discard(most.count)); }

Bytes Connection::after_reading(std::int64_t count) {
  if (count > 0 && state_ != closed && state_ != time_wait && receiver_.has_window_to_announce())
    is_busy_ ? static_cast<void>(owes_ack_ = true) : send_ack();
  return {count};
}

void Connection::take_syn(const Segment& syn) {
  peer_initial_ = syn.sequence;
  peer_mss_ =
      std::max<std::int64_t>(syn.mss.value_or(default_mss(route_.envelope.source.version())), smallest_mss);
  uses_sack_ = uses_sack_ && syn.sack_permitted;
  uses_stamps_ = uses_stamps_ && syn.stamps;
  uses_scaling_ = uses_scaling_ && syn.window_scale;
  uses_ecn_ =
      uses_ecn_ && (syn.flags & ecn_request) == (syn.has(TcpHeader::ack) ? TcpHeader::ece : ecn_request);
  if (uses_stamps_) recent_stamp_ = syn.stamps->value;
  peer_scale_ = uses_scaling_ ? *syn.window_scale : 0;
  if (!uses_scaling_) own_scale_ = 0;
}

[[gnu::noinline]] void Connection::receive_while_syn_sent(const Segment& segment) {
  const bool answers = segment.has(TcpHeader::ack);
  if (answers && segment.acknowledgement != own_initial_ + 1) return host_.send_reset(route_, segment);
  if (segment.has(TcpHeader::rst)) {
    if (answers) close(CloseReason::refused);
    return;
  }
  if (!segment.has(TcpHeader::syn)) return;
  if (!answers) return accept(segment);
  take_syn(segment);
  send_ack();
  establish(segment);
  sender_.push();
}

void Connection::establish(const Segment& segment) {
  state_timer_.cancel();
  // After a repeated SYN, only a time stamp tells which was answered.
  const std::optional<Time> asked = syns_sent_ == 1 ? syn_sent_ : echoed_time(segment);
  if (asked) sender_.rtt().add(scheduler_.now() - *asked, scheduler_.now());
  open_sender(std::int64_t{segment.window} << (segment.has(TcpHeader::syn) ? 0 : peer_scale_));
}

std::optional<Time> Connection::echoed_time(const Segment& segment) const {
  if (!uses_stamps_ || !segment.stamps || segment.stamps->echo == 0 ||
      is_before(clock(), segment.stamps->echo))
    return std::nullopt;
  return std::chrono::floor<std::chrono::milliseconds>(scheduler_.now()) -
         1ms * (clock() - segment.stamps->echo);
}

void Connection::open_sender(std::int64_t peer_window) {
  sender_.open(segment_size(), uses_sack_, peer_window);
  state_ = established;
  follow_fins();
  observer_->on_connected(*this);
}

// RFC 9293, 3.10.7.4.
[[gnu::noinline]] void Connection::receive(const Segment& segment, Ecn ecn) {
  if (state_ == syn_sent) [[unlikely]]
    return receive_while_syn_sent(segment);
  const Offset start = unwrap(segment.sequence, peer_initial_, receiver_.next_expected());
  if (state_ == syn_received && segment.has(TcpHeader::syn) && start == 0) [[unlikely]] {
    // Its SYN again, or its SYN-ACK in a simultaneous open.
    if (!segment.has(TcpHeader::ack)) return emit(0, TcpHeader::syn | TcpHeader::ack);
    if (segment.acknowledgement != own_initial_ + 1) return;
    establish(segment);
    return sender_.push();
  }
  if (!is_acceptable(segment, start)) return;
  // RFC 5961: a reset that is not exact, and any SYN, is challenged. RFC 1337: TIME_WAIT outlasts a reset.
  if (segment.has(TcpHeader::rst | TcpHeader::syn)) [[unlikely]] {
    if (!segment.has(TcpHeader::rst) || start != receiver_.next_expected()) return send_ack();
    if (state_ != time_wait) close(state_ == syn_received ? CloseReason::refused : CloseReason::reset);
    return;
  }
  if (!segment.has(TcpHeader::ack) || state_ == time_wait) return;
  if (uses_stamps_ && segment.stamps && start <= receiver_.last_acknowledged())
    recent_stamp_ = segment.stamps->value;

  is_busy_ = true;
  if (take_acknowledgement(segment) && (segment.length > 0 || segment.has(TcpHeader::fin)))
    take_data(segment, start, ecn);
  is_busy_ = false;
  if (state_ == closed) return;
  sender_.push();
  if (owes_ack_) send_ack();
  follow_fins();
}

bool Connection::is_acceptable(const Segment& segment, Offset start) {
  const Offset end = start + static_cast<Offset>(segment.length) + (segment.has(TcpHeader::fin) ? 1 : 0);
  const Offset expected = receiver_.next_expected();
  const bool is_old = end < expected || (end == expected && end > start);
  // RFC 7323, 5.3. Like Linux, it spares a segment that reordering alone can explain.
  constexpr std::uint32_t reordering_allowance_ms = 1000;
  const bool is_stale = uses_stamps_ && segment.stamps && !segment.has(TcpHeader::rst) &&
                        is_before(segment.stamps->value + reordering_allowance_ms, recent_stamp_);
  if (!is_old && !is_stale && start <= std::max(receiver_.window_end(), expected)) [[likely]]
    return true;
  if (segment.has(TcpHeader::rst)) return false;
  if (is_old && segment.length > 0)
    receiver_.note_duplicate({start, start + static_cast<Offset>(segment.length)});
  if (state_ == time_wait && segment.has(TcpHeader::fin))
    state_timer_.arm(scheduler_.now() + settings_.time_wait);
  // Answering every stray acknowledgement could go on for ever between two ends that disagree.
  if (end > start || segment.has(TcpHeader::syn) || (start == expected - 1 && state_ != time_wait))
    send_ack();
  return false;
}

bool Connection::take_acknowledgement(const Segment& segment) {
  const Offset before = sender_.unacknowledged();
  const Offset cumulative = unwrap(segment.acknowledgement, own_initial_, before);
  if (cumulative == before && segment.block_count == 0 && sender_.has_nothing_outstanding()) {
    sender_.note_window(std::int64_t{segment.window} << peer_scale_);
    return true;
  }
  IncomingAck ack;
  ack.cumulative = cumulative;
  if (state_ == syn_received) [[unlikely]] {
    if (ack.cumulative != 1) {
      host_.send_reset(route_, segment);
      return false;
    }
    establish(segment);
    if (state_ == closed) return false;
  }
  if (ack.cumulative > sender_.highest()) {
    owes_ack_ = segment.length > 0;
    return false;
  }
  ack.window = std::int64_t{segment.window} << peer_scale_;
  ack.is_bare = segment.length == 0 && !segment.has(TcpHeader::fin);
  ack.echoes_congestion = uses_ecn_ && segment.has(TcpHeader::ece);
  std::array<Range, 4> blocks;
  const std::size_t count = uses_sack_ ? segment.block_count : 0;
  for (std::size_t index = 0; index < count; ++index) {
    blocks[index] = {unwrap(segment.blocks[index].start, own_initial_, before),
                     unwrap(segment.blocks[index].end, own_initial_, before)};
  }
  ack.blocks = std::span(blocks).first(count);
  ack.echoed = echoed_time(segment);
  if (ack.echoed)
    ack.one_way_delay = 1ms * static_cast<std::int32_t>(segment.stamps->value - segment.stamps->echo);
  sender_.receive(ack);
  if (sender_.unacknowledged() > before && state_ != closed) {
    outgoing_.forget_before(sender_.unacknowledged());
    observer_->on_acknowledged(*this);
  }
  return state_ != closed;
}

void Connection::take_data(const Segment& segment, Offset start, Ecn ecn) {
  if (uses_ecn_) {
    const bool is_marked = ecn == Ecn::congestion;
    const bool exact = settings_.congestion.counts_marks;
    // RFC 8257, 3.2: what came before a change is acknowledged as it was.
    if (exact && is_marked != echoes_congestion_ && ack_timer_.is_set()) send_ack();
    owes_ack_ = owes_ack_ || (is_marked != echoes_congestion_ && (exact || is_marked));
    echoes_congestion_ = is_marked || (!exact && echoes_congestion_ && !segment.has(TcpHeader::cwr));
  }
  const Offset before = receiver_.next_expected();
  if (receiver_.receive(start, segment)) {
    owes_ack_ = true;
  } else if (!ack_timer_.is_set()) {
    ack_timer_.set(scheduler_.now() + settings_.ack_delay);
  }
  if (receiver_.next_expected() == before) return;
  if (receiver_.has_ended() && state_ == established) state_ = close_wait;
  observer_->on_readable(*this);
}

// The closing states follow from which FINs have been given, acknowledged and received.
void Connection::follow_fins() {
  if (!sender_.is_finished() || state_ < established || state_ == time_wait) return;
  if (state_ == close_wait) state_ = last_ack;
  const bool is_acknowledged = sender_.is_fin_acknowledged();
  if (state_ == last_ack) {
    if (is_acknowledged) close(CloseReason::normal);
  } else if (!receiver_.has_ended()) {
    state_ = is_acknowledged ? fin_wait_2 : fin_wait_1;
  } else if (!is_acknowledged) {
    state_ = closing;
  } else if (!is_busy_) {
    close(CloseReason::normal, time_wait);
  }
}

void Connection::close(CloseReason reason, TcpState final_state) {
  if (state_ == closed) return;
  state_ = final_state;
  sender_.stop();
  ack_timer_.clear();
  state_timer_.cancel();
  final_state == time_wait ? state_timer_.arm(scheduler_.now() + settings_.time_wait) : host_.retire(*this);
  if (ConnectionObserver* observer = std::exchange(observer_, nullptr)) observer->on_closed(*this, reason);
}

bool Connection::yields_to(const Segment& syn) const {
  const bool is_newer = uses_stamps_ && syn.stamps && is_before(recent_stamp_, syn.stamps->value);
  return state_ == time_wait && (is_newer || unwrap(syn.sequence, peer_initial_, receiver_.next_expected()) >
                                                 receiver_.next_expected());
}

void Connection::receive_error(bool is_about_size, std::uint32_t quoted_sequence) {
  // RFC 5927, 4.1: it must quote something that is in flight.
  const Offset quoted = unwrap(quoted_sequence, own_initial_, sender_.unacknowledged());
  if (state_ == syn_sent && quoted == 0 && !is_about_size) close(CloseReason::unreachable);
  if (is_about_size && quoted >= sender_.unacknowledged() && quoted < sender_.highest())
    sender_.shrink_segments(segment_size());
}

void Connection::on_state_timer() {
  if (state_ == time_wait) return close(CloseReason::normal);
  syns_sent_ > settings_.syn_retries ? close(CloseReason::timed_out) : send_syn();
}

void Connection::send_syn() {
  syn_sent_ = scheduler_.now();
  state_timer_.arm(syn_sent_ + sender_.rtt().timeout(settings_, syns_sent_++));
  emit(0, state_ == syn_sent ? TcpHeader::syn : TcpHeader::syn | TcpHeader::ack);
}

std::int64_t Connection::own_mss() const {
  constexpr std::size_t ethernet_mtu = 1500;
  const auto headers = static_cast<std::int64_t>(route_.envelope.header_size() + TcpHeader::minimum_size);
  const auto fitting = static_cast<std::int64_t>(host_.mtu_for(route_)) - headers;
  return std::min(fitting, settings_.mss ? settings_.mss->count : std::int64_t{ethernet_mtu} - headers);
}

std::int64_t Connection::segment_size() const {
  return std::max<std::int64_t>(
      std::min(own_mss(), peer_mss_) - (uses_stamps_ ? std::int64_t{Segment::timestamps_size} : 0), 1);
}

std::uint32_t Connection::clock() const {
  return static_cast<std::uint32_t>((scheduler_.now() - start_of_run) / 1ms) + 1;
}

std::int64_t Connection::extra_option_bytes() const {
  if (!owes_blocks()) [[likely]]
    return 0;
  return static_cast<std::int64_t>(4 + 8 * receiver_.block_count(most_blocks()));
}

[[gnu::flatten, gnu::noinline]] void Connection::send_ack() { emit(sender_.highest(), TcpHeader::ack); }

[[gnu::flatten]] void Connection::send_range(Range range, bool is_retransmission) {
  const bool has_fin = range.end > sender_.end();
  unsigned flags = TcpHeader::ack | (has_fin ? TcpHeader::fin : 0U);
  if (range.end >= sender_.end() && range.start < sender_.end()) flags |= TcpHeader::psh;
  if (uses_ecn_ && !is_retransmission && sender_.take_reduction_notice()) flags |= TcpHeader::cwr;
  // RFC 3168, 6.1.5: a retransmission is not ECN-capable.
  emit(range.start, static_cast<std::uint8_t>(flags), {range.start, std::min(range.end, sender_.end())},
       uses_ecn_ && !is_retransmission);
  const Offset end = std::min(range.end, sender_.end());
  if (end <= reported_sent_ || observer_ == nullptr) return;
  const bool was_busy = std::exchange(is_busy_, true);
  observer_->on_sent(*this, Bytes{end - std::exchange(reported_sent_, end)});
  is_busy_ = was_busy;
}

[[gnu::noinline]] void Connection::fill_in_offers(Segment& syn) const {
  syn.mss = static_cast<std::uint16_t>(own_mss());
  syn.sack_permitted = uses_sack_;
  if (uses_scaling_) syn.window_scale = own_scale_;
  if (uses_ecn_) syn.flags |= syn.has(TcpHeader::ack) ? TcpHeader::ece : ecn_request;
}

[[gnu::noinline]] void Connection::fill_in_blocks(Segment& segment) {
  // A full retransmission has no room for them.
  const auto length = static_cast<std::int64_t>(segment.length);
  if (length > 0 && length + extra_option_bytes() > segment_size()) return;
  std::array<Range, 4> blocks;
  segment.block_count =
      static_cast<std::uint8_t>(receiver_.report_blocks(std::span(blocks).first(most_blocks())));
  for (std::size_t index = 0; index < segment.block_count; ++index) {
    segment.blocks[index] = {peer_initial_ + static_cast<std::uint32_t>(blocks[index].start),
                             peer_initial_ + static_cast<std::uint32_t>(blocks[index].end)};
  }
}

void Connection::emit(Offset start, std::uint8_t flags, Range data, bool may_be_marked) {
  Segment segment;
  segment.source_port = route_.local_port;
  segment.destination_port = route_.remote_port;
  segment.sequence = own_initial_ + static_cast<std::uint32_t>(start);
  segment.flags = flags;
  segment.length = static_cast<std::size_t>(data.end - data.start);
  if (segment.has(TcpHeader::ack))
    segment.acknowledgement = peer_initial_ + static_cast<std::uint32_t>(receiver_.next_expected());
  if (uses_stamps_) segment.stamps = {clock(), recent_stamp_};
  segment.window = receiver_.advertise(segment.has(TcpHeader::syn) ? 0 : own_scale_);
  if (segment.has(TcpHeader::syn)) {
    fill_in_offers(segment);
  } else {
    if (echoes_congestion_) segment.flags |= TcpHeader::ece;
    if (owes_blocks()) [[unlikely]]
      fill_in_blocks(segment);
  }
  owes_ack_ = false;
  ack_timer_.clear();
  route_.envelope.ecn = may_be_marked ? Ecn::capable_0 : Ecn::not_capable;
  ++route_.envelope.id;
  outgoing_.is_all_filler() ? host_.send(route_, segment) : send_with_payload(segment, data);
}

[[gnu::noinline]] void Connection::send_with_payload(Segment& segment, Range data) {
  std::vector<std::uint8_t> payload(
      static_cast<std::size_t>(outgoing_.filler_start(data.start, data.end) - data.start));
  outgoing_.copy(data.start, payload);
  segment.payload = payload;
  host_.send(route_, segment);
}

}  // namespace meander
