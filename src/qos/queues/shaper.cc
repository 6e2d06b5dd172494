// A FIFO that lets packets go no faster than a rate. `tbf` saves up a burst while it is idle; a packet that
// is larger goes when the bucket is full, and leaves it in debt. `shaper` spaces every packet, and saves only
// the time that its packets lose in waiting for a busy line, without which it would fall short of its rate.
#include "core/text/quantity.h"
#include "qos/queue.h"
#include "qos/token_bucket.h"

namespace meander {
namespace {

struct ShaperSettings {
  std::optional<QueueSize> size;
  // The line's, if there is none.
  std::optional<Rate> rate;
  Bytes burst{3000};
  bool saves_while_idle = true;
};

class Shaper final : public Fifo {
 public:
  Shaper(const Site& site, const ShaperSettings& settings)
      : Fifo(site, settings.size),
        rate_(settings.rate),
        saves_while_idle_(settings.saves_while_idle),
        bucket_(fastest_rate, settings.burst),
        timer_(site.world.scheduler, call<&Shaper::wake>(this)) {}

  void connect(const Line& line) override {
    Fifo::connect(line);
    bucket_.refill(now());
    bucket_.set_rate(drain_rate().value_or(fastest_rate));
  }

 private:
  std::optional<Rate> drain_rate() const override { return rate_ ? rate_ : line().rate; }

  Verdict take(Packet& packet) override {
    if (!saves_while_idle_ && fifo().empty()) {
      bucket_.refill(now());
      bucket_.spill();
    }
    return Fifo::take(packet);
  }

  Packet give() override {
    if (fifo().empty()) return nullptr;
    bucket_.refill(now());
    if (const Time ready = bucket_.ready_for(saves_while_idle_ ? fifo().front().size() : Bytes{});
        ready > now()) {
      if (!timer_.armed()) timer_.arm(ready);
      return nullptr;
    }
    bucket_.take(fifo().front().size());
    return Fifo::give();
  }

  void wake() { line().wake.function(line().wake.object); }

  std::optional<Rate> rate_;
  bool saves_while_idle_;
  TokenBucket bucket_;
  Timer timer_;
};

}  // namespace

ElementFactory read_shaper(ElementReader& reader) {
  return factory_for<Shaper>(ShaperSettings{.size = read_size(reader),
                                            .rate = reader.table().require("rate").parse(parse_rate),
                                            .saves_while_idle = false});
}

ElementFactory read_tbf(ElementReader& reader) {
  TableReader& table = reader.table();
  return factory_for<Shaper>(ShaperSettings{read_size(reader), table.optional("rate", parse_rate),
                                            table.optional("burst", parse_size).value_or(Bytes{3000})});
}

}  // namespace meander
