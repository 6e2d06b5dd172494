#include "emu/control/controller.h"

#include "core/text/words.h"
#include "report/json_report.h"
#include "report/summary.h"
#include "scenario/delaybox_reader.h"
#include "scenario/describe_topology.h"
#include "scenario/path_reader.h"

namespace meander {

std::string Controller::answer(const std::string& request_text) {
  ControlReply reply;
  try {
    const ControlRequest request = ControlRequest::decode(request_text);
    loop_.catch_up();
    const std::vector<std::string_view> actions = ControlRequest::actions();
    const std::string_view action = actions[choose(request.action, actions)];
    if (action == "status") reply.output = describe_now() + summarize(emulator_.report());
    if (action == "flows") reply.output = tabulate_flows(emulator_.report());
    if (action == "report") reply.output = to_json(emulator_.report());
    if (action == "set") reply = change_settings(request);
  } catch (const UsageError& error) {
    reply.refusal = error.what();
  }
  return reply.encode();
}

std::string Controller::describe_now() const {
  Topology now = emulator_.network().topology();
  for (std::size_t link = 0; link < now.links.size(); ++link)
    now.links[link].path = emulator_.network().path(link).settings();
  return describe(now);
}

std::size_t Controller::link_named(const std::string& name) const {
  const std::vector<TopologyLink>& links = emulator_.network().topology().links;
  if (name.empty() && links.size() == 1) return 0;
  if (name.empty()) throw UsageError("say which link with --link; meander ctl status lists them");
  return flag_value("--link", name).parse([&](std::string_view text) {
    return emulator_.network().topology().link_named(text);
  });
}

ControlReply Controller::change_settings(const ControlRequest& request) {
  const auto folder = std::make_shared<const std::filesystem::path>(request.folder);
  Setting keys{.origin = "ctl"};
  const Topology& topology = emulator_.network().topology();
  const std::size_t link = link_named(request.link);
  Path& path = emulator_.network().path(link);
  Setting delaybox = delayboxes_.try_emplace(link, topology.links[link].delaybox_as_written).first->second;
  bool changes_delaybox = false;
  for (const auto& [whole_key, value, origin] : request.assignments) {
    std::string_view key = whole_key;
    if (key.starts_with("path.")) key.remove_prefix(key.find('.') + 1);
    const bool of_delaybox = key.starts_with("delaybox.");
    changes_delaybox = changes_delaybox || of_delaybox;
    (of_delaybox ? delaybox : keys)
        .assign(of_delaybox ? key.substr(key.find('.') + 1) : key, value, origin)
        .base = folder;
  }

  ControlReply reply;
  PathSettings after = path.settings();
  if (changes_delaybox) after.delaybox = read_delaybox(delaybox, topology);
  const PathChange change = read_change_to(after, keys, reply.warnings);

  // Reading a trace takes time, in which the old settings still held.
  loop_.catch_up();
  path.apply(change);
  if (changes_delaybox) {
    if (after.delaybox.idle != path.settings().delaybox.idle) world_.flows.set_idle(after.delaybox.idle);
    path.replace_delaybox(after.delaybox);
    delayboxes_[link] = std::move(delaybox);
  }
  reply.output = describe_now();
  return reply;
}

}  // namespace meander
