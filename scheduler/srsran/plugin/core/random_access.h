// Where random access falls in an FDD cell's uplink. Nothing here allocates, locks or makes a system call.
#pragma once

#include "units.h"

namespace talkaround {

constexpr int prach_prbs = 6, msg3_prbs = 3;

/// Returns the places in the period that a prach_config_index gives to preambles, with those that a long one runs into.
Phases prach_phases(unsigned config);

/// The PRBs that are lent in the subframe of a Msg3, and in any of those in which it may be sent again.
struct Lent {
  PrbSet first = 0, repeats = 0;
};

constexpr int no_room = -1;

/// Returns the lowest PRB, from least up, at which so many Msg3 fit side by side below end, or no_room.
///
/// A UE that misses the grant which moves its repeat sends that on the same PRBs, and one that is being handed over
/// never looks for that grant. So the repeats keep clear too, unless this is the last chance to answer the preamble.
int place_msg3(Lent lent, int least, int end, int count, bool last_chance);

} // namespace talkaround
