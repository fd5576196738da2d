#pragma once

#include <csignal>

namespace talkaround {

/// Each thread of the plugin begins with this, since signals are srsRAN's to handle.
inline void block_signals()
{
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
}

} // namespace talkaround
