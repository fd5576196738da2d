#include "listener.h"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <stdexcept>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

namespace talkaround {
namespace {

constexpr auto look_every = std::chrono::milliseconds(500);

int new_socket()
{
  return ::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

} // namespace

void say_on_console(const std::string& sentence)
{
  std::printf("Talkaround: %s\n", sentence.c_str());
  std::fflush(stdout);
}

Listener::Listener(const std::string& path, Say say) : path_(path), say_(std::move(say))
{
  if (path.empty() || path.size() >= sizeof(sockaddr_un::sun_path)) {
    throw std::runtime_error("the path " + path + " is empty or too long for a socket");
  }
  const std::string trouble = open();
  if (!trouble.empty() && !say_) {
    throw std::runtime_error(trouble);
  }
  tell_trouble(trouble);
}

Listener::~Listener()
{
  if (owns_path()) {
    ::unlink(path_.c_str());
  }
  if (fd_ >= 0) {
    ::close(fd_);
  }
}

std::string Listener::open()
{
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  std::memcpy(address.sun_path, path_.c_str(), path_.size());
  const auto* generic = reinterpret_cast<const sockaddr*>(&address);

  struct stat old = {};
  if (::lstat(path_.c_str(), &old) == 0 && S_ISSOCK(old.st_mode)) {
    const int  probe = new_socket();
    const bool alive = ::connect(probe, generic, sizeof address) == 0;
    ::close(probe);
    if (alive) {
      throw std::runtime_error("another process is serving " + path_);
    }
    ::unlink(path_.c_str());
  }
  if (path_.rfind('/') != std::string::npos) {
    ::mkdir(path_.substr(0, path_.rfind('/')).c_str(), 0700);
  }
  const int fd = new_socket();
  // Nobody can connect before listen, so the mode is in force from the first connection.
  if (::bind(fd, generic, sizeof address) != 0 || ::chmod(path_.c_str(), 0600) != 0 || ::listen(fd, SOMAXCONN) != 0 ||
      ::lstat(path_.c_str(), &file_) != 0) {
    const std::string cause = std::strerror(errno);
    ::close(fd);
    return "cannot serve " + path_ + ": " + cause;
  }
  fd_ = fd;
  return "";
}

bool Listener::owns_path() const
{
  struct stat found = {};
  return fd_ >= 0 && ::lstat(path_.c_str(), &found) == 0 && found.st_dev == file_.st_dev &&
         found.st_ino == file_.st_ino;
}

void Listener::tell_trouble(const std::string& trouble)
{
  if (!trouble.empty() && trouble != trouble_) {
    say_(trouble + "; trying again until it works");
  }
  trouble_ = trouble;
}

void Listener::tend(Clock::time_point now)
{
  if (!say_ || now < next_look_) {
    return;
  }
  next_look_ = now + look_every;
  if (owns_path()) {
    return;
  }
  if (fd_ >= 0) {
    say_(path_ + " has been removed");
    ::close(fd_);
    fd_ = -1;
  }
  try {
    tell_trouble(open());
  } catch (const std::runtime_error& taken) {
    // Taking the path when that process restarts would hand its clients to another radio.
    say_(std::string(taken.what()) + ", so this one no longer does");
    next_look_ = Clock::time_point::max();
  }
  if (fd_ >= 0) {
    say_(path_ + " is open now");
  }
}

int Listener::accept()
{
  return ::accept4(fd_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
}

} // namespace talkaround
