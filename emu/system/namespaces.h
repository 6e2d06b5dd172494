#pragma once

#include <functional>
#include <string>

#include "core/descriptor.h"

namespace meander {

// Gives the process the right to make namespaces. Without privileges that means entering a user namespace
// in which it keeps its own user and group, so call it before any thread is made.
void gain_namespace_rights();

// A network namespace without a name. It ends with the last process, socket or handle that uses it.
class NetworkNamespace {
 public:
  static NetworkNamespace create();
  explicit NetworkNamespace(Descriptor handle) : handle_(std::move(handle)) {}

  // Runs `action` inside, on a thread of its own, because an ordinary user's thread could not come back.
  // Sockets and devices that it opens stay in the namespace.
  void run(const std::function<void()>& action) const;
  int descriptor() const { return handle_.get(); }

 private:
  Descriptor handle_;
};

// Raises the limit on open files as far as the user may.
void allow_many_descriptors();

// Sets a key like "net/ipv4/ip_forward" in the calling thread's namespace. Returns whether it could.
bool set_sysctl(const std::string& key, const std::string& value);

}  // namespace meander
