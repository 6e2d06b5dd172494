// What an application gives a new connection.
#pragma once

namespace meander {

class ConnectionObserver;
class TcpStack;
struct IpEnvelope;
struct TcpSettings;

struct ConnectionSetup {
  // Both must outlive the connection.
  const TcpSettings* settings = nullptr;
  ConnectionObserver* observer = nullptr;
  // For one that is accepted: its DSCP and TTL. Without it, the SYN's DSCP.
  const IpEnvelope* marks = nullptr;
};

}  // namespace meander
