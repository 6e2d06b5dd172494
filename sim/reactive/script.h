// What the two applications of a recorded connection did, without what its network did: who wrote how much,
// after reading how much, after how long. It follows the a-b-t model of Tmix (Weigle and others, 2006), but
// decides for each write, and not for the whole connection, whether it waited for the peer.
#pragma once

#include "reactive/rhythm.h"
#include "reactive/survey.h"

namespace meander {

struct Write {
  enum class Then : std::uint8_t { nothing, close, reset };

  std::int64_t size = 0;
  // It waits for the write before it, then until the peer's stream has come up to this offset, which counts a
  // FIN, and then thinks.
  Offset needs = 1;
  Duration think{};
  Then then = Then::nothing;
};

struct Script {
  SpooledList<Write> writes;
  // The capture shows it holding a short segment back.
  bool uses_nagle = false;
};

PerDirection<Script> recover_scripts(const Survey& survey, Spool& spool, ClientWaits waits);

}  // namespace meander
