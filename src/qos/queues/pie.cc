// Proportional integral controller enhanced (RFC 8033), measuring the delay with time stamps. Its periodic
// updates are made up for when a packet comes or goes, so an idle queue needs no timer.
#include <array>

#include "core/text/quantity.h"
#include "qos/queue.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

// RFC 8033, appendix A.
struct PieSettings {
  std::optional<QueueSize> size;
  Duration target = 15ms;
  Duration update = 15ms;
  Duration max_burst = 150ms;
  double alpha = 0.125;
  double beta = 1.25;
  bool ecn = true;
};

class Pie final : public Fifo {
 public:
  Pie(const Site& site, const PieSettings& settings)
      : Fifo(site, settings.size),
        settings_(settings),
        burst_allowance_(settings.max_burst),
        next_update_(now() + settings.update) {}

 private:
  // RFC 8033, 4.1, 4.4 and 5.1.
  Verdict take(Packet& packet) override {
    constexpr double highest_marking_probability = 0.1;
    catch_up();
    const bool calm = old_delay_ < settings_.target / 2;
    if (probability_ == 0 && calm && delay_ < settings_.target / 2) burst_allowance_ = settings_.max_burst;
    const bool spared = burst_allowance_ > Duration::zero() || (calm && probability_ < 0.2) || held() <= 2;
    if (!spared && has_room_for(*packet) && stream_for(*packet).happens({probability_}) &&
        !signal_congestion(packet, settings_.ecn && probability_ <= highest_marking_probability)) {
      return Verdict::dropped;
    }
    return Fifo::take(packet);
  }

  Packet give() override {
    catch_up();
    Packet packet = Fifo::give();
    delay_ = packet ? waited(*packet) : Duration::zero();
    return packet;
  }

  void catch_up() {
    // After this many updates with one delay, the probability has long since settled.
    constexpr std::int64_t most_updates = 10'000;
    if (now() < next_update_) return;
    const std::int64_t due = (now() - next_update_) / settings_.update + 1;
    next_update_ += due * settings_.update;
    for (std::int64_t count = std::min(due, most_updates); count > 0; --count) update_probability();
  }

  // RFC 8033, 4.2 and 5.5.
  void update_probability() {
    constexpr std::array<std::pair<double, double>, 6> scales{
        {{1e-6, 2048}, {1e-5, 512}, {1e-4, 128}, {1e-3, 32}, {0.01, 8}, {0.1, 2}}};
    double step = settings_.alpha * to_seconds(delay_ - settings_.target) +
                  settings_.beta * to_seconds(delay_ - old_delay_);
    const auto* scale =
        std::ranges::find_if(scales, [this](const auto& row) { return probability_ < row.first; });
    step = scale == scales.end() ? std::min(step, 0.02) : step / scale->second;
    probability_ += step;
    if (delay_ == Duration::zero() && old_delay_ == Duration::zero()) probability_ *= 0.98;
    probability_ = std::clamp(probability_, 0.0, 1.0);
    old_delay_ = delay_;
    burst_allowance_ = std::max(burst_allowance_ - settings_.update, Duration::zero());
  }

  PieSettings settings_;
  double probability_ = 0;
  Duration delay_{};
  Duration old_delay_{};
  Duration burst_allowance_;
  Time next_update_;
};

}  // namespace

ElementFactory read_pie(ElementReader& reader) {
  TableReader& table = reader.table();
  PieSettings settings{read_size(reader)};
  table.read("target", settings.target, parse_positive_duration);
  table.read("update", settings.update, parse_positive_duration);
  table.read("max_burst", settings.max_burst, parse_duration);
  table.read("alpha", settings.alpha, parse_number);
  table.read("beta", settings.beta, parse_number);
  table.read("ecn", settings.ecn, parse_switch);
  if (settings.alpha < 0 || settings.beta < 0) table.table().fail("alpha and beta cannot be negative");
  return factory_for<Pie>(settings);
}

}  // namespace meander
