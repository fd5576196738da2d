// A listening Unix socket that only its owner can use.
#pragma once

#include <string>

namespace talkaround {

class Listener
{
public:
  /// Replaces a socket that a dead process left. Throws std::runtime_error.
  explicit Listener(const std::string& path);
  ~Listener();
  Listener(const Listener&)            = delete;
  Listener& operator=(const Listener&) = delete;

  int fd() const { return fd_; }
  /// Returns a connection that never blocks, or -1 when none is waiting.
  int accept();

private:
  std::string path_;
  int         fd_ = -1;
};

} // namespace talkaround
