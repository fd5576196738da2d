#include "server.h"

#include <cerrno>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

namespace talkaround {
namespace head {
namespace {

constexpr size_t max_clients = 4;
// The radio's threads can't wake ours without a system call, so it looks for their news this often.
constexpr int wait_ms = 1;

bool would_block()
{
  return errno == EAGAIN || errno == EINTR;
}

void flush(int fd, Connection& connection)
{
  if (connection.out.empty()) {
    return;
  }
  const ssize_t sent = ::send(fd, connection.out.data(), connection.out.size(), MSG_NOSIGNAL);
  if (sent > 0) {
    connection.out.erase(0, size_t(sent));
  } else if (!would_block()) {
    connection.closing = true;
  }
}

} // namespace

Server::~Server()
{
  for (const Client& client : clients_) {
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
    std::find_if(clients_.begin(), clients_.end(), [this](const Client& c) { return !head_.serves(c); })->closing = true;
  }
  clients_.emplace_back();
  clients_.back().fd = fd;
}

void Server::receive(Client& client)
{
  char          buffer[1 << 18];
  const ssize_t got = ::recv(client.fd, buffer, sizeof buffer, 0);
  if (got > 0) {
    client.in.append(buffer, size_t(got));
    head_.read(client);
  } else if (got == 0 || !would_block()) {
    client.closing = true;
    head_.forget(client);
  }
}

void Server::serve()
{
  std::vector<pollfd> watched{{listener_.fd(), POLLIN, 0}};
  for (const Client& client : clients_) {
    watched.push_back({client.fd, short(POLLIN | (client.out.empty() ? 0 : POLLOUT)), 0});
  }
  ::poll(watched.data(), watched.size(), wait_ms);
  head_.follow_radio();
  size_t at = 1;
  for (Client& client : clients_) {
    if ((watched[at++].revents & ~POLLOUT) != 0) {
      receive(client);
    }
  }
  if (watched[0].revents != 0) {
    accept_client();
  }
  clients_.remove_if([this](Client& client) {
    flush(client.fd, client);
    if (client.closing) {
      head_.forget(client);
      ::close(client.fd);
    }
    return client.closing;
  });
}

} // namespace head
} // namespace talkaround
