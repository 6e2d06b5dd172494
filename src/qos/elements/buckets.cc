// Meters with two ways out. The tokens of a packet that is dropped further on are given back.
//
// A token bucket lets a packet conform if it holds tokens for all of it. A leaky bucket lets it conform if
// what earlier packets put in has drained to the tolerance, whatever its own size: it polices a peak rate.
#include "core/text/quantity.h"
#include "qos/element_reader.h"
#include "qos/token_bucket.h"

namespace meander {
namespace {

struct BucketSettings {
  bool leaky = false;
  Rate rate;
  Bytes depth;
  Reference conform;
  Reference exceed;
};

class Bucket final : public Element {
 public:
  Bucket(const Site& site, const BucketSettings& settings)
      : Element(site),
        leaky_(settings.leaky),
        bucket_(settings.rate, settings.depth),
        conform_(site, settings.conform),
        exceed_(site, settings.exceed) {}

 private:
  Verdict take(Packet& packet) override {
    const Bytes size = packet->size();
    bucket_.refill(now());
    if (!bucket_.covers(leaky_ ? Bytes{} : size)) return exceed_.push(packet);
    bucket_.take(size);
    const Verdict verdict = conform_.push(packet);
    if (verdict == Verdict::dropped) {
      bucket_.refund(size);
      ++refunds_;
    }
    return verdict;
  }

  void add_counters(Counters& counters) const override {
    counters.insert(counters.end(),
                    {{"conform", conform_.packets()}, {"exceed", exceed_.packets()}, {"refunds", refunds_}});
  }

  bool leaky_;
  TokenBucket bucket_;
  Outlet conform_;
  Outlet exceed_;
  std::uint64_t refunds_ = 0;
};

ElementFactory read_bucket(ElementReader& reader, bool leaky) {
  TableReader& table = reader.table();
  const Rate rate = table.require("rate").parse(parse_rate);
  const Bytes depth = leaky ? table.optional("tolerance", parse_size).value_or(Bytes{1500})
                            : table.require("burst").parse(parse_size);
  return factory_for<Bucket>(BucketSettings{leaky, rate, depth, reader.outlet("conform"),
                                            reader.outlet("exceed", drop_element_name)});
}

}  // namespace

ElementFactory read_token_bucket(ElementReader& reader) { return read_bucket(reader, false); }
ElementFactory read_leaky_bucket(ElementReader& reader) { return read_bucket(reader, true); }

}  // namespace meander
