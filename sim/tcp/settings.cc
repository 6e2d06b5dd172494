#include "tcp/settings.h"

#include "core/text/quantity.h"
#include "tcp/segment.h"

namespace meander {

TcpSettings read_tcp_settings(TableReader& flow, TcpSettings settings) {
  if (const Setting* cc = flow.take("cc")) settings.congestion = read_congestion_control(*cc);
  settings.ecn = flow.optional("ecn", parse_switch).value_or(settings.congestion.counts_marks);
  if (settings.congestion.counts_marks && !settings.ecn)
    flow.require("ecn").fail("this congestion control needs ECN");
  const Setting* own = flow.take("tcp");
  if (own == nullptr) return settings;

  TableReader table(*own);
  const auto segments = count_between(1, 1'000'000'000);
  table.read("initial_window", settings.initial_window, segments);
  table.read("initial_threshold", settings.initial_threshold, segments);
  table.read("slow_start_limit", settings.slow_start_limit, segments);
  table.read("mss", settings.mss, [](std::string_view text) {
    const Bytes size = parse_size(text);
    if (size < Bytes{smallest_mss} || size > Bytes{65'000})
      throw UsageError("an MSS is from 88 to 65000 bytes");
    return size;
  });
  table.read("receive_buffer", settings.receive_buffer, parse_positive_size);
  for (const auto& [key, value] : {std::pair{"restart_after_idle", &settings.restart_after_idle},
                                   {"pacing", &settings.pacing},
                                   {"sack", &settings.sack},
                                   {"timestamps", &settings.timestamps},
                                   {"window_scaling", &settings.window_scaling},
                                   {"nagle", &settings.nagle},
                                   {"rack", &settings.rack},
                                   {"tail_loss_probe", &settings.tail_loss_probe}}) {
    table.read(key, *value, parse_switch);
  }
  table.read("ack_delay", settings.ack_delay, parse_duration);
  table.read("time_wait", settings.time_wait, parse_duration);
  table.read("initial_rto", settings.initial_rto, parse_positive_duration);
  table.read("min_rto", settings.min_rto, parse_positive_duration);
  table.read("max_rto", settings.max_rto, parse_positive_duration);
  table.read("syn_retries", settings.syn_retries, count_between(0, 255));
  table.read("retries", settings.retries, count_between(0, 255));
  table.read("initial_sequence", settings.initial_sequence, [](std::string_view text) {
    return static_cast<std::uint32_t>(parse_count_between(text, 0, 0xffffffff));
  });
  table.finish();
  if (settings.max_rto < settings.min_rto) own->fail("max_rto is below min_rto");
  return settings;
}

}  // namespace meander
