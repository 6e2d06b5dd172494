// Drops every packet, or a share of them.
#include "core/text/quantity.h"
#include "qos/element_reader.h"

namespace meander {
namespace {

struct DropperSettings {
  Probability share;
  Reference next;
};

class Dropper final : public Element {
 public:
  Dropper(const Site& site, const DropperSettings& settings)
      : Element(site), share_(settings.share), next_(site, settings.next) {}

 private:
  Verdict take(Packet& packet) override {
    return stream_for(*packet).happens(share_) ? drop(packet, DropReason::dropper) : next_.push(packet);
  }

  Probability share_;
  Outlet next_;
};

}  // namespace

ElementFactory read_dropper(ElementReader& reader) {
  const auto share = reader.table().optional("loss", parse_probability);
  return factory_for<Dropper>(
      DropperSettings{share.value_or(Probability{1}), share ? reader.outlet("next") : std::nullopt});
}

}  // namespace meander
