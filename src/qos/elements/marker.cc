// Sets a packet's DSCP.
#include "qos/element_reader.h"
#include "wire/ip_fields.h"

namespace meander {
namespace {

struct MarkerSettings {
  std::uint8_t dscp = 0;
  Reference next;
};

class Marker final : public Element {
 public:
  Marker(const Site& site, const MarkerSettings& settings)
      : Element(site), dscp_(settings.dscp), next_(site, settings.next) {}

 private:
  Verdict take(Packet& packet) override {
    set_dscp(*packet, dscp_);
    return next_.push(packet);
  }

  std::uint8_t dscp_;
  Outlet next_;
};

}  // namespace

ElementFactory read_marker(ElementReader& reader) {
  return factory_for<Marker>(
      MarkerSettings{reader.table().require("dscp").parse(parse_dscp), reader.outlet("next")});
}

}  // namespace meander
