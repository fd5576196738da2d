// One client's bytes, on a socket that never blocks.
#pragma once

#include <string>

namespace talkaround {

struct Connection {
  /// Writes as much of out as the socket takes.
  void flush();
  /// Adds to in what has come, by way of the buffer, and says whether anything had.
  bool receive(char* buffer, size_t size);

  int fd = -1;
  /// closing ends it after a last try at out. Both functions set it when the other end has gone.
  bool        closing = false;
  std::string in, out;
};

} // namespace talkaround
