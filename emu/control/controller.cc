#include "emu/control/controller.h"

#include "core/text/words.h"
#include "report/json_report.h"
#include "report/summary.h"
#include "scenario/delaybox_reader.h"
#include "scenario/describe.h"
#include "scenario/path_reader.h"

namespace meander {

std::string Controller::answer(const std::string& request_text) {
  ControlReply reply;
  try {
    const ControlRequest request = ControlRequest::decode(request_text);
    loop_.catch_up();
    const std::vector<std::string_view> actions{"status", "flows", "report", "set"};
    const std::string_view action = actions[choose(request.action, actions)];
    if (action == "status")
      reply.output = describe(emulator_.path().settings()) + summarize(emulator_.report());
    if (action == "flows") reply.output = tabulate_flows(emulator_.report());
    if (action == "report") reply.output = to_json(emulator_.report());
    if (action == "set") reply = change_settings(request);
  } catch (const UsageError& error) {
    reply.refusal = error.what();
  }
  return reply.encode();
}

ControlReply Controller::change_settings(const ControlRequest& request) {
  const auto folder = std::make_shared<const std::filesystem::path>(request.folder);
  Setting keys{.origin = "ctl"};
  Setting delaybox = delaybox_;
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
  TableReader table(keys);
  const PathChange change = read_path_change(table, reply.warnings);
  table.finish();
  PathSettings after = emulator_.path().settings();
  change.apply_to(after.ways);
  for (const Direction direction : both_directions) check_consistent(after.ways[direction]);
  if (changes_delaybox) after.delaybox = read_delaybox(delaybox);
  warn_of_idle_keys(keys, after, reply.warnings);

  // Reading a trace takes time, in which the old settings still held.
  loop_.catch_up();
  emulator_.path().apply(change);
  if (changes_delaybox) {
    emulator_.path().replace_delaybox(after.delaybox);
    world_.flows.set_idle(after.delaybox.idle);
    delaybox_ = std::move(delaybox);
  }
  reply.output = describe(emulator_.path().settings());
  return reply;
}

}  // namespace meander
