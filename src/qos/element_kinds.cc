// The table of elements and queue disciplines.
#include "qos/element_reader.h"

namespace meander {

// Each is in elements/ or queues/, with the class that it makes.
ElementFactory read_classifier(ElementReader& reader);
ElementFactory read_token_bucket(ElementReader& reader);
ElementFactory read_leaky_bucket(ElementReader& reader);
ElementFactory read_single_rate_meter(ElementReader& reader);
ElementFactory read_two_rate_meter(ElementReader& reader);
ElementFactory read_marker(ElementReader& reader);
ElementFactory read_dropper(ElementReader& reader);
ElementFactory read_red_dropper(ElementReader& reader);
ElementFactory read_enqueuer(ElementReader& reader);
ElementFactory read_dequeuer(ElementReader& reader);
ElementFactory read_priority(ElementReader& reader);
ElementFactory read_wfq(ElementReader& reader);
ElementFactory read_round_robin(ElementReader& reader);
ElementFactory read_drr(ElementReader& reader);
ElementFactory read_fifo(ElementReader& reader);
ElementFactory read_shaper(ElementReader& reader);
ElementFactory read_tbf(ElementReader& reader);
ElementFactory read_pfifo_fast(ElementReader& reader);
ElementFactory read_prio(ElementReader& reader);
ElementFactory read_red(ElementReader& reader);
ElementFactory read_codel(ElementReader& reader);
ElementFactory read_fq_codel(ElementReader& reader);
ElementFactory read_pie(ElementReader& reader);

std::vector<ElementKind> element_kinds() {
  using enum GateKind;
  return {
      {"classifier", packet, read_classifier},
      {"token_bucket", packet, read_token_bucket},
      {"leaky_bucket", packet, read_leaky_bucket},
      {"single_rate_meter", packet, read_single_rate_meter},
      {"two_rate_meter", packet, read_two_rate_meter},
      {"marker", packet, read_marker},
      {"dropper", packet, read_dropper},
      {"red_dropper", packet, read_red_dropper},
      {"enqueuer", packet, read_enqueuer},
      {"dequeuer", request, read_dequeuer},
      {"priority", request, read_priority},
      {"wfq", request, read_wfq},
      {"round_robin", request, read_round_robin},
      {"drr", request, read_drr},
      {"fifo", queue, read_fifo},
      {"shaper", queue, read_shaper},
      {"tbf", queue, read_tbf},
      {"pfifo_fast", queue, read_pfifo_fast},
      {"prio", queue, read_prio},
      {"red", queue, read_red},
      {"codel", queue, read_codel},
      {"fq_codel", queue, read_fq_codel},
      {"pie", queue, read_pie},
  };
}

}  // namespace meander
