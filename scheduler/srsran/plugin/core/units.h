// The units and limits of the control protocol. docs/control.md has the protocol itself.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace talkaround {

/// A cell's count of subframes on the air. It never wraps.
using Subframe = int64_t;
using Rnti     = uint16_t;
/// A set of places in the period, place i being bit i.
using Phases = uint64_t;

constexpr Subframe period = 40, tti_wrap = 10240, max_lease = 60000, report_every = 100;
constexpr size_t   max_line = 1 << 20, max_reservations = 1024, max_pages = 128, max_si_bytes = 277, max_pdu = 1400;
constexpr int      max_ta = 1282;

/// Returns the subframe with this TTI that is closest to known.
inline Subframe near(uint32_t tti, Subframe known)
{
  Subframe ahead = Subframe(tti) - known % tti_wrap;
  if (ahead >= tti_wrap / 2) {
    ahead -= tti_wrap;
  } else if (ahead < -tti_wrap / 2) {
    ahead += tti_wrap;
  }
  return known + ahead;
}

/// TS 36.101 table 5.7.3-1. Between and after these lie bands that have no uplink of their own.
constexpr bool is_fdd_uplink(uint32_t earfcn)
{
  return (earfcn >= 18000 && earfcn < 27810) || (earfcn >= 131072 && earfcn < 133472);
}

/// A set of PRBs, PRB i being bit i.
using PrbSet = unsigned __int128;

struct Blocks {
  int    start = 0, count = 0;
  Phases subframes = 0;

  PrbSet prbs() const { return ((PrbSet(1) << count) - 1) << start; }
  bool   overlaps(const Blocks& other) const
  {
    return (subframes & other.subframes) != 0 && (prbs() & other.prbs()) != 0;
  }
};

} // namespace talkaround
