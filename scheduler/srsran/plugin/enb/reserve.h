// Turns a set of PRBs into srsenb's mask. It is apart from the hook so that the benchmark can time the same code.
#pragma once

#include "../core/realtime.h"

namespace talkaround {

template <class Mask> class MaskCache
{
public:
  /// A mask is built again only when its place in the period has other PRBs.
  const Mask& mask_of(PrbSet prbs, uint32_t tti, size_t width)
  {
    Entry& entry = entries_[tti % period];
    if (entry.prbs != prbs) {
      entry.prbs = prbs;
      entry.mask = Mask(width);
      for (size_t prb = 0; prb < width; ++prb) {
        if ((prbs >> prb & 1) != 0) {
          entry.mask.set(prb);
        }
      }
    }
    return entry.mask;
  }

private:
  struct Entry {
    PrbSet prbs = 0;
    Mask   mask;
  };
  std::array<Entry, period> entries_;
};

} // namespace talkaround
