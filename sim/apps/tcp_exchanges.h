// A TCP flow of messages: one transfer, or requests that each wait for a response.
#pragma once

#include "apps/tcp_flow.h"

namespace meander {

class Exchanges final : public TcpFlow {
 public:
  struct Settings {
    TcpSettings tcp;
    Distribution request{};
    std::optional<Distribution> response{};
    Distribution think{};
    std::optional<std::uint64_t> requests = 1;
    // In place of filler of the request's size.
    std::optional<std::string> content{};
  };

  Exchanges(Traffic& traffic, const FlowPlan& plan, const Settings& settings)
      : TcpFlow(traffic, plan, settings.tcp), own_(settings) {}

  Fields results(Time now) const override;

 private:
  void act(Connection& client) override;
  void take(Connection& receiver, Bytes size) override;
  void note_all_acknowledged() override;
  bool expects_responses() const override { return own_.response.has_value(); }
  Bytes draw(const Distribution& size);

  const Settings& own_;
  // Of the present request and its response.
  PerDirection<Bytes> awaited_;
  Bytes completed_size_;
  std::uint64_t exchanges_ = 0;
};

}  // namespace meander
