#include "listener.h"

#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

namespace talkaround {

Listener::Listener(const std::string& path) : path_(path)
{
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  if (path.empty() || path.size() >= sizeof address.sun_path) {
    throw std::runtime_error("the path " + path + " is empty or too long for a socket");
  }
  std::memcpy(address.sun_path, path.c_str(), path.size());
  const auto* generic = reinterpret_cast<const sockaddr*>(&address);
  const auto  open    = [] { return ::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0); };

  struct stat old {
  };
  if (::lstat(path.c_str(), &old) == 0 && S_ISSOCK(old.st_mode)) {
    const int  probe = open();
    const bool alive = ::connect(probe, generic, sizeof address) == 0;
    ::close(probe);
    if (alive) {
      throw std::runtime_error("another process is serving " + path);
    }
    ::unlink(path.c_str());
  }
  if (path.rfind('/') != std::string::npos) {
    ::mkdir(path.substr(0, path.rfind('/')).c_str(), 0700);
  }
  fd_ = open();
  // Nobody can connect before listen, so the mode is in force from the first connection.
  if (::bind(fd_, generic, sizeof address) != 0 || ::chmod(path.c_str(), 0600) != 0 || ::listen(fd_, SOMAXCONN) != 0) {
    const std::string cause = std::strerror(errno);
    ::close(fd_);
    throw std::runtime_error("cannot serve " + path + ": " + cause);
  }
}

Listener::~Listener()
{
  ::close(fd_);
  ::unlink(path_.c_str());
}

int Listener::accept()
{
  return ::accept4(fd_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
}

} // namespace talkaround
