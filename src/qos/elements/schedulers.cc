// Dequeue disciplines. Each chooses which of its inputs, queues or other schedulers, a request goes to. None
// looks into an input or holds a packet, so they nest, and a shaper or CoDel beneath them decides at the last
// moment.
#include <algorithm>

#include "core/text/quantity.h"
#include "qos/element_reader.h"

namespace meander {
namespace {

struct SchedulerSettings {
  std::vector<Reference> inputs;
  std::vector<double> weights;
  Bytes quantum{1500};
};

class Chooser : public Element {
 public:
  void connect(const Line& line) final {
    for (const Input& input : inputs_) input.element->connect(line);
  }

 protected:
  struct Input {
    Element* element;
    double weight;
    // Its deficit, or its next start tag.
    double account = 0;
  };

  Chooser(const Site& site, const SchedulerSettings& settings) : Element(site) {
    for (std::size_t index = 0; index < settings.inputs.size(); ++index) {
      inputs_.push_back({site.referenced.at(*settings.inputs[index]), settings.weights[index]});
    }
  }

  std::vector<Input>& inputs() { return inputs_; }

 private:
  std::vector<Input> inputs_;
};

// The first input that has a packet.
class Priority final : public Chooser {
 public:
  Priority(const Site& site, const SchedulerSettings& settings) : Chooser(site, settings) {}

 private:
  Packet give() override {
    for (const Input& input : inputs()) {
      if (Packet packet = input.element->pull()) return packet;
    }
    return nullptr;
  }
};

// Weighted fair queueing by start tags (Goyal, Vin and Cheng, 1996), which needs no packet's size beforehand.
class Wfq final : public Chooser {
 public:
  Wfq(const Site& site, const SchedulerSettings& settings) : Chooser(site, settings) {}

 private:
  Packet give() override {
    // The inputs stay in order of their tags, which count from the packet last served.
    for (auto input = inputs().begin(); input != inputs().end(); ++input) {
      Packet packet = input->element->pull();
      if (!packet) continue;
      const double virtual_time = input->account;
      for (Input& other : inputs()) other.account = std::max(other.account - virtual_time, 0.0);
      input->account = static_cast<double>(packet->size().count) / input->weight;
      std::rotate(input, input + 1,
                  std::ranges::upper_bound(input + 1, inputs().end(), input->account, {}, &Input::account));
      return packet;
    }
    return nullptr;
  }
};

// Each input sends in turn while it has credit, counted in packets or, for deficit round robin, in bytes. An
// input may overdraw by one packet, and pays that back in the next round, as in RFC 8290.
class RoundRobin final : public Chooser {
 public:
  RoundRobin(const Site& site, const std::pair<SchedulerSettings, bool>& settings)
      : Chooser(site, settings.first),
        in_bytes_(settings.second),
        quantum_(in_bytes_ ? static_cast<double>(settings.first.quantum.count) : 1) {
    for (Input& input : inputs()) input.account = quantum_ * input.weight;
  }

 private:
  Packet give() override {
    for (std::size_t found_empty = 0; found_empty < inputs().size(); turn_ = (turn_ + 1) % inputs().size()) {
      Input& input = inputs()[turn_];
      if (input.account <= 0) {
        input.account += quantum_ * input.weight;
        found_empty = 0;
      } else if (Packet packet = input.element->pull()) {
        input.account -= in_bytes_ ? static_cast<double>(packet->size().count) : 1;
        return packet;
      } else {
        input.account = quantum_ * input.weight;
        ++found_empty;
      }
    }
    return nullptr;
  }

  bool in_bytes_;
  double quantum_;
  std::size_t turn_ = 0;
};

SchedulerSettings read_inputs(ElementReader& reader, bool weighted) {
  SchedulerSettings settings;
  const Setting& inputs = reader.table().require("inputs");
  for (const Setting* input : inputs.items())
    settings.inputs.push_back(reader.refer(*input, GateKind::request, GateKind::request));
  if (settings.inputs.empty()) inputs.fail("needs at least one input");
  const Setting* weights = weighted ? reader.table().take("weights") : nullptr;
  if (weights == nullptr) {
    settings.weights.assign(settings.inputs.size(), 1);
    return settings;
  }
  for (const Setting* weight : weights->items()) {
    settings.weights.push_back(weight->parse(parse_number));
    if (settings.weights.back() < 0.001 || settings.weights.back() > 1e6)
      weight->fail("a weight must be from 0.001 to 1000000");
  }
  if (settings.weights.size() != settings.inputs.size()) weights->fail("needs one weight for each input");
  return settings;
}

}  // namespace

ElementFactory read_priority(ElementReader& reader) {
  return factory_for<Priority>(read_inputs(reader, false));
}
ElementFactory read_wfq(ElementReader& reader) { return factory_for<Wfq>(read_inputs(reader, true)); }
ElementFactory read_round_robin(ElementReader& reader) {
  return factory_for<RoundRobin>(std::pair{read_inputs(reader, true), false});
}

ElementFactory read_drr(ElementReader& reader) {
  SchedulerSettings settings = read_inputs(reader, true);
  reader.table().read("quantum", settings.quantum, parse_positive_size);
  return factory_for<RoundRobin>(std::pair{settings, true});
}

}  // namespace meander
