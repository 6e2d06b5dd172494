#include "path/path.h"

namespace meander {

Path::Path(World& world, Identity identity, Place place, PathSettings settings,
           PerDirection<PacketSink*> exits)
    : place_(place),
      settings_(std::move(settings)),
      up_(world, identity / "up", *exits.up),
      delaybox_(world, identity / "delaybox", {&up_, exits.down}),
      down_(world, identity / "down", delaybox_),
      exit_down_(*exits.down),
      timeline_timer_(world.scheduler, call<&Path::follow_timeline>(this)) {
  follow_timeline();
}

void Path::apply(const PathChange& change) {
  change.apply_to(settings_.ways);
  configure();
}

void Path::replace_delaybox(DelayBoxSettings settings) {
  settings_.delaybox = std::move(settings);
  configure_delaybox();
}

void Path::configure_delaybox() {
  delaybox_.configure(settings_.whole_delaybox());
  down_.propagation().short_cut_to(delaybox_.is_idle() ? exit_down_ : delaybox_);
}

void Path::configure() {
  up_.configure(settings_.ways.up.link);
  down_.configure(settings_.ways.down.link);
  const PerDirection<FlowTreatment> every_flow{settings_.ways.up.every_flow, settings_.ways.down.every_flow};
  if (every_flow != configured_for_every_flow_) configure_delaybox();
  configured_for_every_flow_ = every_flow;
}

void Path::follow_timeline() {
  const std::vector<TimelineStep>& steps = settings_.timeline;
  for (; next_step_ < steps.size() && steps[next_step_].at <= timeline_timer_.scheduler().now();
       ++next_step_) {
    steps[next_step_].change.apply_to(settings_.ways);
  }
  configure();
  // A packet that moves at the instant of a step meets the new settings.
  if (next_step_ < steps.size()) timeline_timer_.arm({steps[next_step_].at, Ticket::first});
}

}  // namespace meander
