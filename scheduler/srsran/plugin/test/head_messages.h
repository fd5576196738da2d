// The handset's side of the radio head's protocol, as far as the unit tests need it.
#pragma once

#include "../head/head.h"

#include <cstring>

namespace talkaround {
namespace head {

template <class Number> std::string bytes(Number number)
{
  return std::string(reinterpret_cast<const char*>(&number), sizeof number);
}

inline std::string frame(Kind kind, const std::string& body)
{
  return bytes(uint32_t(kind) | uint32_t(body.size()) << 8) + body;
}

/// Reads the last tick that the handset has been sent.
inline Tick last_tick(const Connection& handset)
{
  Tick   tick;
  Frame  each;
  size_t offset = 0;
  while (next_frame(handset.out, offset, each)) {
    if (each.kind == Kind::tick) {
      constexpr size_t timing_at = 8, in_cell_at = 12, losses_at = 20;
      std::memcpy(&tick.subframe, each.body, sizeof tick.subframe);
      std::memcpy(&tick.timing, each.body + timing_at, sizeof tick.timing);
      std::memcpy(&tick.losses, each.body + losses_at, sizeof tick.losses);
      tick.in_cell = each.body[in_cell_at] != 0;
    }
  }
  return tick;
}

} // namespace head
} // namespace talkaround
