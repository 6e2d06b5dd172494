#include "reactive/actor.h"

namespace meander {

void Actor::on_connected(Connection& connection) {
  connection_ = &connection;
  go_on();
}

void Actor::on_readable(Connection& connection) {
  received_ += connection.discard(connection.available()).count + (connection.peer_has_finished() ? 1 : 0);
  go_on();
}

void Actor::on_closed(Connection& /*connection*/, CloseReason reason) {
  closed_ = reason;
  connection_ = nullptr;
  if (reason == CloseReason::normal) {
    if (step_ == Step::writing && write_.then == Write::Then::reset) go_on();
  } else {
    timer_.cancel();
    step_ = Step::waiting;
    next_write_ = writes_.size();
  }
  calls_.on_change();
}

void Actor::stop_thinking() {
  step_ = Step::writing;
  go_on();
  calls_.on_change();
}

void Actor::go_on() {
  while (has_more_to_do() && step_ != Step::thinking) {
    if (step_ == Step::writing) {
      if (!write()) return;
      continue;
    }
    write_ = writes_[next_write_];
    if (received_ < write_.needs) return;
    ++next_write_;
    write_end_ += write_.size;
    step_ = write_.think > Duration::zero() ? Step::thinking : Step::writing;
    if (step_ == Step::thinking) timer_.arm(timer_.scheduler().now() + write_.think);
  }
}

bool Actor::write() {
  if (write_.then == Write::Then::reset) {
    // A reset would otherwise cut off what it was recorded to follow.
    if (connection_ != nullptr && connection_->sender().unacknowledged() < connection_->sender().highest())
      return false;
    if (connection_ != nullptr && connection_->unacknowledged() > Bytes{}) return false;
    step_ = Step::waiting;
    connection_ != nullptr ? connection_->abort() : calls_.send_late_reset();
    return true;
  }
  Connection& connection = *connection_;
  for (bool has_room = true; has_room && step_ == Step::writing; has_room = connection.room() > Bytes{}) {
    connection.as_one_write([&] {
      if (!give_bytes()) return;
      step_ = Step::waiting;
      if (write_.then == Write::Then::close) connection.shutdown();
    });
  }
  return step_ != Step::writing;
}

bool Actor::give_bytes() {
  std::vector<std::uint8_t> bytes;
  const Offset limit = std::min(write_end_, given_ + connection_->room().count);
  while (given_ < limit) {
    const Extent extent =
        next_extent_ < stream_.extents.size() ? stream_.extents[next_extent_] : Extent{limit, limit};
    const bool is_missing = extent.start > given_;
    const Offset end = std::min(is_missing ? extent.start : extent.end, limit);
    if (is_missing) {
      connection_->send_filler(Bytes{end - given_});
    } else {
      bytes.resize(static_cast<std::size_t>(end - given_));
      spool_.read(extent.bytes_at + static_cast<Spool::Address>(given_ - extent.start), bytes);
      connection_->send(bytes);
      if (end == extent.end) ++next_extent_;
    }
    given_ = end;
  }
  return given_ == write_end_;
}

}  // namespace meander
