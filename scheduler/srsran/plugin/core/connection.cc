#include "connection.h"

#include <cerrno>
#include <sys/socket.h>

namespace talkaround {
namespace {

bool would_block()
{
  return errno == EAGAIN || errno == EINTR;
}

} // namespace

void Connection::flush()
{
  if (out.empty()) {
    return;
  }
  const ssize_t sent = ::send(fd, out.data(), out.size(), MSG_NOSIGNAL);
  if (sent > 0) {
    out.erase(0, size_t(sent));
  } else if (!would_block()) {
    closing = true;
  }
}

bool Connection::receive(char* buffer, size_t size)
{
  const ssize_t got = ::recv(fd, buffer, size, 0);
  if (got > 0) {
    in.append(buffer, size_t(got));
  } else if (got == 0 || !would_block()) {
    closing = true;
  }
  return got > 0;
}

} // namespace talkaround
