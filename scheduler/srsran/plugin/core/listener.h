// A listening Unix socket that only its owner can use.
#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <sys/stat.h>

namespace talkaround {

/// Takes a sentence for the operator.
using Say = std::function<void(const std::string&)>;

/// Prints a sentence among srsRAN's own.
void say_on_console(const std::string& sentence);

class Listener
{
public:
  using Clock = std::chrono::steady_clock;

  /// Replaces a socket that a dead process left. Throws std::runtime_error. With say, it throws only for a path that is
  /// wrong or that another process serves: any other trouble is told once, and tend tries again.
  explicit Listener(const std::string& path, Say say = nullptr);
  ~Listener();
  Listener(const Listener&)            = delete;
  Listener& operator=(const Listener&) = delete;

  /// Twice a second, opens a socket that could not be opened, or whose file has been removed. Connections are kept.
  void tend(Clock::time_point now = Clock::now());

  /// It is -1, which poll passes over, while there is no socket.
  int fd() const { return fd_; }
  /// Returns a connection that never blocks, or -1 when none is waiting.
  int accept();

private:
  /// Returns what went wrong, or nothing. Throws if another process serves the path.
  std::string open();
  bool        owns_path() const;
  void        tell_trouble(const std::string& trouble);

  std::string       path_, trouble_;
  Say               say_;
  int               fd_   = -1;
  struct stat       file_ = {};
  Clock::time_point next_look_;
};

} // namespace talkaround
