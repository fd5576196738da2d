// Takes the uplink's reference symbols from srsenb's PHY threads. Nothing here allocates, locks or makes a system call.
#pragma once

#include "handoff.h"
#include "units.h"

#include <complex>

namespace talkaround {

using Element = std::complex<float>;

constexpr Subframe watch_every = 13;
constexpr size_t   prb_subcarriers = 12, max_subcarriers = 100 * prb_subcarriers, slots = 2;

/// A subframe's two reference symbols, over the whole carrier.
struct Look {
  Subframe                                                subframe = 0;
  std::array<std::array<Element, max_subcarriers>, slots> symbols;
};

class Lookout
{
public:
  /// Takes a subframe after its FFT: 14 symbols of this many PRBs each. Any thread may call it. If the server's thread
  /// is behind, the look is left out.
  void offer(Subframe subframe, const Element* grid, size_t prbs);

  /// Says that the PHY offers its subframes.
  std::atomic<bool> working{false};

  // The server's thread is at the other end of these.
  std::atomic<bool> wanted{false};
  Queue<Look, 16>   looks;
};

} // namespace talkaround
