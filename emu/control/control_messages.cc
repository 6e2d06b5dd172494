#include "emu/control/control_messages.h"

#include <nlohmann/json.hpp>

namespace meander {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ControlRequest::Assignment, key, value, origin)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ControlRequest, action, assignments, folder, link)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ControlReply, output, warnings, refusal)

namespace {

std::string to_line(const nlohmann::json& message) {
  return message.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

template <class Message>
Message from_line(const std::string& text) {
  try {
    return nlohmann::json::parse(text).get<Message>();
  } catch (const nlohmann::json::exception& error) {
    throw UsageError(std::string("not a control message of this release: ") + error.what());
  }
}

}  // namespace

std::string ControlRequest::encode() const { return to_line(*this); }
ControlRequest ControlRequest::decode(const std::string& text) { return from_line<ControlRequest>(text); }
std::string ControlReply::encode() const { return to_line(*this); }
ControlReply ControlReply::decode(const std::string& text) { return from_line<ControlReply>(text); }

}  // namespace meander
