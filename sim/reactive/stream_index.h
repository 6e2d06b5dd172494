// Where in the spool each byte of a recorded stream lies, in order and once.
#pragma once

#include "reactive/survey.h"

namespace meander {

struct Extent {
  Offset start = 0;
  Offset end = 0;
  Spool::Address bytes_at = 0;
};

struct StreamIndex {
  // What lies between them was not captured.
  SpooledList<Extent> extents;
  Bytes missing;
};

StreamIndex index_stream(const Survey& survey, Direction direction, Spool& spool);

}  // namespace meander
