// libpcap's filter functions. It is loaded when the first filter is compiled, because the libraries that it
// brings with it would take a third of every command's start.
#pragma once

#include <pcap/pcap.h>

namespace meander {

struct Libpcap {
  // Throws a RunError if it is not installed.
  static const Libpcap& loaded();

  decltype(&pcap_open_dead) open_dead;
  decltype(&pcap_close) close;
  decltype(&pcap_compile) compile;
  decltype(&pcap_geterr) last_error;
  decltype(&pcap_freecode) free_code;
  decltype(&bpf_filter) filter;
};

}  // namespace meander
