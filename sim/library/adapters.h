// Makes a program's extensions into rows of the model's own tables, so that those can change and the
// installed headers need not.
#pragma once

#include <any>

#include "meander/simulation.h"

namespace meander {

class PacketBuffer;

std::any congestion_kind(std::string_view name, Blueprint::Factory<CongestionAlgorithm> make, Keys defaults);
std::any behaviour_kind(std::string_view name, Blueprint::Factory<PacketBehaviour> make, Keys defaults);
std::any queue_kind(std::string_view name, Blueprint::Factory<QueueDiscipline> make, Keys defaults);

// From the IP header on, as on a wire.
std::string wire_bytes_of(const PacketBuffer& packet);

}  // namespace meander
