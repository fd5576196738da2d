#include "lookout.h"

#include <cstring>

namespace talkaround {

void Lookout::offer(Subframe subframe, const Element* grid, size_t prbs)
{
  constexpr size_t slot_symbols = 7, reference_symbol = 3; // TS 36.211 5.5.2.1.2
  const size_t     subcarriers  = prbs * prb_subcarriers;
  if (subcarriers > max_subcarriers) {
    return;
  }
  if (!working.load(std::memory_order_relaxed)) {
    working.store(true, std::memory_order_relaxed);
  }
  if (subframe % watch_every != 0 || !wanted.load(std::memory_order_relaxed)) {
    return;
  }
  looks.push([&](Look& look) {
    look.subframe = subframe;
    for (size_t slot = 0; slot < slots; ++slot) {
      const Element* symbol = grid + (slot * slot_symbols + reference_symbol) * subcarriers;
      std::memcpy(look.symbols[slot].data(), symbol, subcarriers * sizeof(Element));
    }
  });
}

} // namespace talkaround
