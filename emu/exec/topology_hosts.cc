#include "emu/exec/topology_hosts.h"

#include <fmt/core.h>
#include <sys/wait.h>

#include <cerrno>

#include "emu/exec/resolver.h"
#include "emu/exec/supervisor.h"

namespace meander {
namespace {

using namespace std::chrono_literals;

// Lets commands use the nodes' names, and traceroute show them.
std::string hosts_file_for(const Topology& topology) {
  std::string text = "127.0.0.1 localhost\n::1 localhost\n";
  for (const IpVersion version : {IpVersion::v4, IpVersion::v6}) {
    for (const NodeSettings& node : topology.nodes) {
      std::string name = node.name;
      std::ranges::replace_if(
          name,
          [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '_' && letter != '.'; },
          '-');
      text += fmt::format("{} {}\n", node.address(version).text(), name);
    }
  }
  return text;
}

void apply_sysctls(const NodeSettings& node, const NetworkNamespace& space) {
  space.run([&] {
    for (const Setting& sysctl : node.real.sysctls) {
      std::string key = sysctl.key;
      std::ranges::replace(key, '.', '/');
      std::string value = sysctl.value() == "true" ? "1" : sysctl.value() == "false" ? "0" : sysctl.value();
      if (sysctl.kind == Setting::Kind::list) std::ranges::replace(value, ',', ' ');
      if (!set_sysctl(key, value)) {
        sysctl.fail(errno == ENOENT ? "a network namespace has no such sysctl"
                                    : "the kernel refuses this value: " + errno_text(errno));
      }
    }
  });
}

}  // namespace

TopologyHosts::TopologyHosts(const Topology& topology, const Signals& signals, ProcessSettings common) {
  for (const auto& [name, id] : topology.node_ids) {
    if (const auto& port = topology.nodes[id].real.port) {
      attachments_.push_back(
          {id, ports_.emplace_back(open_port(port->parse(PortName::parse))).get(), Node::Role::real});
    }
  }
  common.job = ProcessSettings::Job::detached;
  common.signal_mask = signals.earlier_mask();
  common.covered_files = {{"/etc/hosts", hosts_file_for(topology)},
                          {"/etc/resolv.conf", resolver_file_without_a_way_out}};
  for (std::size_t id = 0; id < topology.nodes.size(); ++id) {
    const NodeSettings& node = topology.nodes[id];
    if (!node.real.is_linux) continue;
    if (!factory_) {
      gain_namespace_rights();
      allow_many_descriptors();
      factory_.emplace();
    }
    Host& host = *hosts_.emplace_back(new Host{node, factory_->make(node.addresses)});
    apply_sysctls(node, host.system.space);
    attachments_.push_back({static_cast<NodeId>(id), host.system.port.get(), Node::Role::real, host_mac});
    if (!node.real.command) continue;
    ProcessSettings settings = common;
    settings.arguments = {"/bin/sh", "-c", *node.real.command};
    settings.environment.emplace_back("MEANDER_NODE", node.name);
    settings.output_to_error = common.output_to_error || node.real.is_server;
    host.process.emplace(host.system.space, settings);
  }
}

bool TopologyHosts::start_servers(Signals& signals, const Notify& warn) {
  std::vector<Host*> servers;
  for (const auto& host : hosts_) {
    if (host->node.real.is_server) servers.emplace_back(host.get())->process->start();
  }
  return std::ranges::none_of(servers, [&](Host* host) {
    return wait_for_server(*host->process, host->system.space,
                           {"the server of " + host->node.name, default_server_wait}, signals, warn)
        .has_value();
  });
}

void TopologyHosts::run_commands(RealtimeLoop& loop, const Notify& warn) {
  std::deque<ReadWatch> watches;
  for (const auto& host : hosts_) {
    if (!host->process) continue;
    watches.emplace_back(loop, host->process->descriptor(),
                         [&, index = watches.size()] { return follow(*host, watches[index], loop, warn); });
    if (host->node.real.is_server) continue;
    ++commands_running_;
    host->process->start();
  }
  loop.run();
}

bool TopologyHosts::follow(Host& host, ReadWatch& watch, RealtimeLoop& loop, const Notify& warn) {
  const auto status = host.process->take_status();
  if (host.process->is_empty()) watch.cancel();
  if (!status || WIFSTOPPED(*status)) return status.has_value();
  const int code = exit_code_of(*status);
  const bool is_server = host.node.real.is_server;
  if (code != 0)
    warn(fmt::format("the {} of {} has ended with status {}", is_server ? "server" : "command",
                     host.node.name, code));
  if (is_server) return true;
  if (status_ == 0) status_ = code;
  if (--commands_running_ == 0) loop.stop();
  return true;
}

int TopologyHosts::end() {
  for (const auto& host : hosts_) {
    if (host->process) host->process->ask_to_end();
  }
  const auto deadline = std::chrono::steady_clock::now() + 1s;
  for (const auto& host : hosts_) {
    if (host->process) host->process->end(deadline - std::chrono::steady_clock::now());
  }
  return status_;
}

}  // namespace meander
