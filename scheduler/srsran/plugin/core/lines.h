// A private Unix socket on which clients exchange lines. A slow, silent or garbled client holds up nobody.
#pragma once

#include "connection.h"
#include "listener.h"

#include <chrono>
#include <functional>
#include <list>
#include <string>

namespace talkaround {

class LineServer
{
public:
  struct Client : Connection {
    /// Queues a line, which must not have its newline.
    void send(const std::string& line);
    /// Ends the connection after a last try at what is queued.
    void close() { closing = true; }

    /// The protocol keeps what it needs here.
    bool                   greeted = false, in_charge = false;
    std::list<std::string> subscriptions;
    /// A rival has waited to be in charge since then.
    bool                                  rival = false;
    std::chrono::steady_clock::time_point since;
    std::string                           name;
  };

  /// Throws std::runtime_error, as Listener does.
  explicit LineServer(const std::string& path, Say say = nullptr) : listener_(path, std::move(say)) {}
  ~LineServer();
  LineServer(const LineServer&)            = delete;
  LineServer& operator=(const LineServer&) = delete;

  /// Writes what it can, waits a moment for lines or for another descriptor, and hands over the lines.
  void serve(int wait_ms, int other_fd, const std::function<void(Client&, const std::string&)>& handle);

  bool listening() const { return listener_.fd() >= 0; }

  std::list<Client> clients;

private:
  void accept_client();

  Listener listener_;
};

} // namespace talkaround
