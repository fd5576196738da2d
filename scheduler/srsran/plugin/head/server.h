// Serves a radio head on a private Unix socket. A slow, silent or garbled client holds up nobody.
#pragma once

#include "../core/listener.h"
#include "head.h"

#include <list>

namespace talkaround {
namespace head {

class Server
{
public:
  /// Throws std::runtime_error, as Listener does.
  Server(const std::string& path, Head& head, Say say = nullptr) : listener_(path, std::move(say)), head_(head) {}
  ~Server();

  /// Waits a moment for clients, and then does what there is to do.
  void serve();

private:
  void accept_client();
  void receive(Connection& client);

  Listener              listener_;
  Head&                 head_;
  std::list<Connection> clients_;
};

} // namespace head
} // namespace talkaround
