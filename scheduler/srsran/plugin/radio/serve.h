// Runs a radio head on a device: the device in a thread of its own, and the socket in the caller's.
#pragma once

#include "options.h"

#include <functional>
#include <memory>

namespace talkaround {
namespace radio {

/// Opens the socket and then the device, and serves until stop says so. Throws std::runtime_error.
/// A device whose driver never returns, as ZeroMQ's doesn't without a peer, is left open in its thread.
void serve(const Options& options, const std::function<std::unique_ptr<Device>()>& open,
           const std::function<bool()>& stop);

/// Blocks SIGINT and SIGTERM in this thread and those that it starts, so that they interrupt no driver.
void hold_signals();
/// Says whether either has come since.
bool signalled();

} // namespace radio
} // namespace talkaround
