#include "server.h"

#include <poll.h>
#include <unistd.h>

namespace talkaround {
namespace head {
namespace {

constexpr size_t max_clients = 4;
// The radio's threads can't wake ours without a system call, so it looks for their news this often.
constexpr int wait_ms = 1;

} // namespace

Server::~Server()
{
  for (const Connection& client : clients_) {
    head_.forget(client);
    ::close(client.fd);
  }
}

void Server::accept_client()
{
  const int fd = listener_.accept();
  if (fd < 0) {
    return;
  }
  // Silent clients must not keep a handset out, so the oldest of them makes room.
  if (clients_.size() >= max_clients) {
    std::find_if(clients_.begin(), clients_.end(), [this](const Connection& c) { return !head_.serves(c); })->closing =
        true;
  }
  clients_.emplace_back();
  clients_.back().fd = fd;
}

void Server::receive(Connection& client)
{
  char buffer[1 << 18];
  if (client.receive(buffer, sizeof buffer)) {
    head_.read(client);
  } else if (client.closing) {
    head_.forget(client);
  }
}

void Server::serve()
{
  listener_.tend();
  std::vector<pollfd> watched{{listener_.fd(), POLLIN, 0}};
  for (const Connection& client : clients_) {
    watched.push_back({client.fd, short(POLLIN | (client.out.empty() ? 0 : POLLOUT)), 0});
  }
  ::poll(watched.data(), watched.size(), wait_ms);
  head_.follow_radio();
  size_t at = 1;
  for (Connection& client : clients_) {
    if ((watched[at++].revents & ~POLLOUT) != 0) {
      receive(client);
    }
  }
  if (watched[0].revents != 0) {
    accept_client();
  }
  clients_.remove_if([this](Connection& client) {
    client.flush();
    if (client.closing) {
      head_.forget(client);
      ::close(client.fd);
    }
    return client.closing;
  });
}

} // namespace head
} // namespace talkaround
