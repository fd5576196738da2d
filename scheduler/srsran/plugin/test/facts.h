// The cell that the stand-in and the fuzzer pretend to be.
#pragma once

#include "../core/control.h"

namespace talkaround {

inline CellFacts facts()
{
  CellFacts f;
  f.software  = "stand-in";
  f.ecgi      = "001/01:0019b01";
  f.prb       = 25;
  f.pucch     = 2;
  f.prach     = {4, 9, Phases(1) << 1 | Phases(1) << 11 | Phases(1) << 21 | Phases(1) << 31};
  f.msg3      = {2, 3, 0};
  f.si_host   = from_hex("0043008000");
  f.si_size   = 217;
  f.has_mbsfn = true;
  f.mbsfn     = {1, 2, {1, 2, 3, 6, 7, 8}, "127.0.0.1:0", ""};
  return f;
}

inline std::unique_ptr<Mch> make_mch()
{
  auto mch = std::make_unique<Mch>();
  for (size_t mcs = 0; mcs < mch->block_bytes.size(); ++mcs) {
    mch->block_bytes[mcs] = 85 + 50 * mcs;
  }
  return mch;
}

} // namespace talkaround
