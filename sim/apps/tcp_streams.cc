// TCP flows without an end of their own: one that sends all that it may, and one that is on and off.
#include "apps/keys.h"
#include "apps/tcp_flow.h"
#include "core/serializer.h"

namespace meander {
namespace {

struct StreamSettings {
  TcpSettings tcp;
  // Without these it is always on.
  std::optional<Distribution> on{};
  Distribution off{};
  // Without it, all that TCP takes.
  std::optional<Rate> rate{};
  Bytes write_size{1000};
};

class Stream final : public TcpFlow {
 public:
  Stream(Traffic& traffic, const FlowPlan& plan, const StreamSettings& settings)
      : TcpFlow(traffic, plan, settings.tcp), own_(settings), spell_ends_(plan.start) {}

 private:
  void act(Connection& client) override {
    constexpr Bytes endless{std::int64_t{1} << 60};
    if (now() >= plan().stop) return client.stop_sending();
    if (now() >= spell_ends_) {
      is_on_ = !is_on_;
      const Duration shortest = is_on_ ? Duration{1000} : Duration{};
      const Time ends =
          own_.on ? now() + std::max((is_on_ ? *own_.on : own_.off).draw_duration(random()), shortest)
                  : never;
      // The gap to the next write runs only while it is on, so short spells do not raise its rate.
      if (!is_on_ && own_.rate) paused_ += ends - now();
      spell_ends_ = ends;
      if (!own_.rate) is_on_ ? client.send_filler(endless) : client.sender().forget_unsent();
    }
    Time next = std::min(spell_ends_, plan().stop);
    if (is_on_ && own_.rate) {
      if (spacing_.free_at() + paused_ <= now()) {
        client.send_filler(own_.write_size);
        spacing_.send(now() - paused_, own_.write_size.bits(), *own_.rate);
      }
      next = std::min(next, spacing_.free_at() + paused_);
    }
    if (next != never) wake_at(next);
  }

  const StreamSettings& own_;
  bool is_on_ = false;
  Time spell_ends_;
  // Its clock stands still while the flow is off.
  Serializer spacing_;
  Duration paused_{};
};

}  // namespace

ApplicationFactory read_bulk(TableReader& table, const FlowPlan& plan) {
  if (const Setting* rate = TableReader(table.table()).take("rate"))
    rate->fail("bulk sends all that TCP takes; limit the path's rate, or use tcp-onoff or cbr");
  return application_of<Stream>(StreamSettings{read_flow_tcp(table, plan)});
}

ApplicationFactory read_tcp_on_off(TableReader& table, const FlowPlan& plan) {
  StreamSettings settings{read_flow_tcp(table, plan), read_time(table.require("on"), Zero::refused),
                          read_time(table.require("off"))};
  table.read("rate", settings.rate, parse_rate);
  if (const Setting* size = table.take("size")) {
    if (!settings.rate) size->fail("is the size of each write at a \"rate\", and there is none");
    settings.write_size = size->parse(parse_positive_size);
  }
  return application_of<Stream>(std::move(settings));
}

}  // namespace meander
