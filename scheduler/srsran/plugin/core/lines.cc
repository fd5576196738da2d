#include "lines.h"

#include "units.h"

#include <poll.h>
#include <unistd.h>
#include <vector>

namespace talkaround {
namespace {

constexpr size_t max_clients = 16, max_unsent = 4 << 20;

void read_lines(LineServer::Client& client, const std::function<void(LineServer::Client&, const std::string&)>& handle)
{
  char   buffer[1 << 16];
  size_t begin = 0, searched = client.in.size();
  if (!client.receive(buffer, sizeof buffer)) {
    return;
  }
  for (size_t end; !client.closing && (end = client.in.find('\n', searched)) != std::string::npos;
       begin = searched = end + 1) {
    if (end - begin > max_line) {
      client.close();
    } else {
      handle(client, client.in.substr(begin, end - begin));
    }
  }
  client.in.erase(0, begin);
  client.closing |= client.in.size() > max_line;
}

} // namespace

void LineServer::Client::send(const std::string& line)
{
  if (out.size() > max_unsent) {
    close();
  } else if (!closing) {
    out.append(line).push_back('\n');
  }
}

LineServer::~LineServer()
{
  for (const Client& client : clients) {
    ::close(client.fd);
  }
}

void LineServer::accept_client()
{
  const int fd = listener_.accept();
  if (fd < 0) {
    return;
  }
  // Silent clients must not keep the agent out, so the oldest of them makes room.
  if (clients.size() >= max_clients) {
    auto oldest = std::find_if(clients.begin(), clients.end(), [](const Client& c) { return !c.greeted; });
    if (oldest == clients.end()) {
      oldest = std::find_if(clients.begin(), clients.end(), [](const Client& c) { return !c.in_charge; });
    }
    ::close(oldest->fd);
    clients.erase(oldest);
  }
  clients.emplace_back();
  clients.back().fd = fd;
}

void LineServer::serve(int wait_ms, int other_fd, const std::function<void(Client&, const std::string&)>& handle)
{
  clients.remove_if([](Client& client) {
    client.flush();
    return client.closing && (::close(client.fd), true);
  });
  listener_.tend();
  std::vector<pollfd> watched{{listener_.fd(), POLLIN, 0}, {other_fd, POLLIN, 0}};
  for (const Client& client : clients) {
    watched.push_back({client.fd, short(POLLIN | (client.out.empty() ? 0 : POLLOUT)), 0});
  }
  if (::poll(watched.data(), watched.size(), wait_ms) <= 0) {
    return;
  }
  size_t at = 2;
  for (Client& client : clients) {
    if ((watched[at++].revents & ~POLLOUT) != 0 && !client.closing) {
      read_lines(client, handle);
    }
  }
  if (watched[0].revents != 0) {
    accept_client();
  }
}

} // namespace talkaround
