// What an application gives a new connection.
#pragma once

namespace meander {

class ConnectionObserver;
class TcpStack;
struct TcpSettings;

struct ConnectionSetup {
  // Both must outlive the connection.
  const TcpSettings* settings = nullptr;
  ConnectionObserver* observer = nullptr;
};

}  // namespace meander
