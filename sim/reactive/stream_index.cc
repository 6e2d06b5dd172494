#include "reactive/stream_index.h"

namespace meander {

StreamIndex index_stream(const Survey& survey, Direction direction, Spool& spool) {
  // A hole that this many segments have not filled is taken to stay.
  constexpr std::size_t most_early = 100'000;
  const Offset stream_end = survey.end(direction).stream_end;
  StreamIndex index{SpooledList<Extent>(spool), {stream_end - 1}};
  Offset next = 1;
  struct Early {
    Extent captured;
    Offset end;
  };
  std::multimap<Offset, Early> early;
  const auto take_first = [&] {
    auto [extent, end] = early.extract(early.begin()).mapped();
    const Offset known = std::max<Offset>(next - extent.start, 0);
    extent = {extent.start + known, std::min(extent.end, stream_end),
              extent.bytes_at + static_cast<Spool::Address>(known)};
    next = std::max(next, end);
    if (extent.end <= extent.start) return;
    index.extents.push_back(extent);
    index.missing -= Bytes{extent.end - extent.start};
  };
  survey.for_each_segment([&](const SeenSegment& segment) {
    if (segment.direction != direction || segment.length == 0) return;
    const Offset start = segment.start + (segment.has(TcpHeader::syn) ? 1 : 0);
    early.emplace(start,
                  Early{{start, start + segment.captured, segment.payload_at}, start + segment.length});
    while (!early.empty() && (early.begin()->first <= next || early.size() > most_early)) take_first();
  });
  while (!early.empty()) take_first();
  return index;
}

}  // namespace meander
