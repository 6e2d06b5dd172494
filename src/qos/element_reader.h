// How an element's settings are read. Each kind of element has one function that takes its keys, and returns
// a factory for it.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/text/setting.h"
#include "qos/element.h"

namespace meander {

// What an element has, or what a reference needs at its other end. A queue has both gates.
enum class GateKind : std::uint8_t { packet, request, queue };

using ElementFactory = std::function<std::unique_ptr<Element>(const Site&)>;

struct ElementSpec {
  struct Edge {
    std::string name;
    GateKind needs = GateKind::packet;
    // How packets or requests move along it; `queue` for one that is only looked at.
    GateKind carries = GateKind::packet;
    std::string origin;
  };

  std::string name;
  std::string type;
  std::string origin;
  GateKind gate = GateKind::packet;
  // It holds packets and lets them go by itself, as DelayBox does.
  bool resumes = false;
  std::vector<Edge> edges{};
  ElementFactory make{};
};

class ElementReader {
 public:
  ElementReader(TableReader& table, ElementSpec& spec) : table_(table), spec_(spec) {}

  TableReader& table() { return table_; }
  // The element that `name` names.
  Reference refer(const Setting& name, GateKind needs, GateKind carries);
  // Where `key` sends packets. Without the key they pass, or go to `otherwise`.
  Reference outlet(std::string_view key, std::string_view otherwise = {});

 private:
  TableReader& table_;
  ElementSpec& spec_;
};

struct ElementKind {
  std::string_view type;
  GateKind gate;
  std::function<ElementFactory(ElementReader&)> read;
  bool resumes = false;
};

// A factory that gives `settings` to each element of class `Kind`.
template <class Kind, class Settings>
ElementFactory factory_for(Settings settings) {
  return
      [settings = std::move(settings)](const Site& site) { return std::make_unique<Kind>(site, settings); };
}

std::vector<ElementKind> element_kinds();

ElementSpec read_element(const Setting& setting, std::span<const ElementKind> kinds);
// "codel", or "codel(target=2ms,ecn=false)". Its name is that text.
ElementSpec parse_queue_discipline(std::string_view text, const Setting& source);

// Is always there to be named.
inline constexpr std::string_view drop_element_name = "drop";

}  // namespace meander
