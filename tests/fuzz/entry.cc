// libFuzzer's way in. $MEANDER_FUZZ_TARGET names the target.

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include "fuzz/targets.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace meander::fuzz;
  static const Target& chosen = []() -> const Target& {
    const char* name = std::getenv("MEANDER_FUZZ_TARGET");
    const auto* found = std::ranges::find(targets, name == nullptr ? "" : name, &Target::name);
    if (found == targets.end()) throw std::invalid_argument("MEANDER_FUZZ_TARGET names no target");
    return *found;
  }();
  chosen.run({data, size});
  return 0;
}
