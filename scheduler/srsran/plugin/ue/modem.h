// srsue's end of the air protocol. It does nothing unless TALKAROUND_UE_SOCKET is set.
#pragma once

#include "../core/fields.h"
#include "../core/receiver.h"
#include "../core/settings.h"

#include <deque>
#include <mutex>

namespace talkaround {

/// All of it is under the mutex, which nobody holds across a wait.
struct Modem {
  std::mutex mutex;
  Receiver   receiver;
  /// state is the last connected or disconnected message, for clients that come later.
  Json state = {{"type", "disconnected"}};
  /// news waits for the server's thread, and uplinks for the stack's.
  std::deque<Json>  news;
  std::deque<Bytes> uplinks;

  void tell(Json message);
};

const UeSettings& ue_settings();

/// Returns null while the plugin is off.
Modem* modem();

} // namespace talkaround
