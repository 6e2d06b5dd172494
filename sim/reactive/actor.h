// One application of a recorded connection, doing what its script says on a simulated one.
#pragma once

#include "reactive/script.h"
#include "reactive/stream_index.h"
#include "tcp/connection.h"

namespace meander {

class Actor final : public ConnectionObserver {
 public:
  // `on_change` is called when it may have come to its end. `send_late_reset` is for a connection that has
  // closed.
  struct Calls {
    std::function<void()> on_change;
    std::function<void()> send_late_reset;
  };

  Actor(Scheduler& scheduler, const Spool& spool, SpooledList<Write> writes, StreamIndex stream, Calls calls)
      : spool_(spool),
        writes_(std::move(writes)),
        stream_(std::move(stream)),
        calls_(std::move(calls)),
        timer_(scheduler, call<&Actor::stop_thinking>(this)) {}

  bool has_more_to_do() const { return step_ != Step::waiting || next_write_ < writes_.size(); }
  std::optional<CloseReason> closed() const { return closed_; }
  Bytes missing() const { return stream_.missing; }

 private:
  enum class Step : std::uint8_t { waiting, thinking, writing };

  void on_connected(Connection& connection) override;
  void on_readable(Connection& connection) override;
  void on_acknowledged(Connection& /*connection*/) override { go_on(); }
  void on_closed(Connection& connection, CloseReason reason) override;

  void stop_thinking();
  void go_on();
  // Both return false if they must wait.
  bool write();
  bool give_bytes();

  const Spool& spool_;
  SpooledList<Write> writes_;
  StreamIndex stream_;
  Calls calls_;
  // Null unless it is established.
  Connection* connection_ = nullptr;
  std::optional<CloseReason> closed_;
  Step step_ = Step::waiting;
  std::size_t next_write_ = 0;
  Write write_;
  std::size_t next_extent_ = 0;
  Offset given_ = 1;
  Offset write_end_ = 1;
  Offset received_ = 1;
  Timer timer_;
};

}  // namespace meander
