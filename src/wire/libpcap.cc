#include "wire/libpcap.h"

#include <dlfcn.h>

#include <string>

#include "core/error.h"

namespace meander {
namespace {

Libpcap open_library() {
  // Debian's name, and everyone else's. It stays loaded to the end.
  void* library = ::dlopen("libpcap.so.0.8", RTLD_LAZY);
  if (library == nullptr) library = ::dlopen("libpcap.so.1", RTLD_LAZY);
  Libpcap functions{};
  const auto find = [&]<class Function>(Function& function, const char* name) {
    function = library == nullptr ? nullptr : reinterpret_cast<Function>(::dlsym(library, name));
    if (function == nullptr) throw RunError(std::string("a filter needs libpcap: ") + ::dlerror());
  };
  find(functions.open_dead, "pcap_open_dead");
  find(functions.close, "pcap_close");
  find(functions.compile, "pcap_compile");
  find(functions.last_error, "pcap_geterr");
  find(functions.free_code, "pcap_freecode");
  find(functions.filter, "bpf_filter");
  return functions;
}

}  // namespace

const Libpcap& Libpcap::loaded() {
  static const Libpcap functions = open_library();
  return functions;
}

}  // namespace meander
