#include "apps/tcp_exchanges.h"

#include <cmath>

#include "apps/keys.h"

namespace meander {

Fields Exchanges::results(Time now) const {
  Fields fields = TcpFlow::results(now);
  if (own_.response) fields.emplace_back("responses", exchanges_);
  if (completion_time())
    fields.emplace_back("payload_bytes", static_cast<std::uint64_t>(completed_size_.count));
  return fields;
}

Bytes Exchanges::draw(const Distribution& size) {
  return {std::llround(std::clamp(size.draw(random()), 1.0, 1e15))};
}

void Exchanges::act(Connection& client) {
  awaited_ = {draw(own_.request), own_.response ? draw(*own_.response) : Bytes{}};
  completed_size_ += awaited_.up + awaited_.down;
  own_.content ? client.send(bytes_of(*own_.content)) : client.send_filler(awaited_.up);
  if (!own_.response) client.shutdown();
}

void Exchanges::take(Connection& receiver, Bytes size) {
  const Direction direction = opposite(receiver.route().direction);
  if (awaited_[direction] <= Bytes{}) return;
  awaited_[direction] -= size;
  if (awaited_[direction] > Bytes{}) return;
  if (direction == Direction::up && own_.response) return receiver.send_filler(awaited_.down);
  const Time next = now() + own_.think.draw_duration(random());
  if (++exchanges_ == own_.requests) complete();
  completion_time() || next >= plan().stop ? shut_client_down() : wake_at(next);
}

void Exchanges::note_all_acknowledged() {
  if (!own_.response) complete();
}

ApplicationFactory read_transfer(TableReader& table, const FlowPlan& plan) {
  Exchanges::Settings settings{read_flow_tcp(table, plan)};
  if (const Setting* file = table.take("file")) {
    if (const Setting* size = table.take("size"))
      size->fail("the file's size is the transfer's; keep one of them");
    settings.content = read_named_file(*file);
    if (settings.content->empty()) file->fail("the file is empty");
    settings.request = {.first = static_cast<double>(settings.content->size())};
  } else {
    settings.request = read_payload_size(table.require("size"));
  }
  return application_of<Exchanges>(std::move(settings));
}

ApplicationFactory read_request_response(TableReader& table, const FlowPlan& plan) {
  Exchanges::Settings settings{read_flow_tcp(table, plan), read_payload_size(table.require("request")),
                               read_payload_size(table.require("response"))};
  if (const Setting* think = table.take("think")) settings.think = read_time(*think);
  settings.requests = table.optional("requests", count_between(1, std::numeric_limits<std::uint64_t>::max()));
  return application_of<Exchanges>(std::move(settings));
}

}  // namespace meander
