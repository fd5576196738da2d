#include "random_access.h"

namespace talkaround {
namespace {

constexpr unsigned frame = 10, patterns = 16, formats = 4;

struct Pattern {
  /// Subframe i is bit i.
  unsigned subframes;
  bool     even_frames_only;
};

/// TS 36.211 table 5.7.1-2 repeats these for each preamble format.
constexpr Pattern prach_patterns[patterns] = {
    {0b0000000010, true},  {0b0000010000, true},  {0b0010000000, true},  {0b0000000010, false},
    {0b0000010000, false}, {0b0010000000, false}, {0b0001000010, false}, {0b0010000100, false},
    {0b0100001000, false}, {0b0010010010, false}, {0b0100100100, false}, {0b1001001000, false},
    {0b0101010101, false}, {0b1010101010, false}, {0b1111111111, false}, {0b1000000000, true}};

/// Table 5.7.1-1, rounded up to whole subframes.
constexpr unsigned preamble_subframes[formats] = {1, 2, 2, 3};

} // namespace

Phases prach_phases(unsigned config)
{
  const Pattern& pattern = prach_patterns[config % patterns];
  Phases         phases  = 0;
  for (unsigned phase = 0; phase < period; ++phase) {
    const bool odd_frame = phase / frame % 2 == 1;
    if ((pattern.subframes >> phase % frame & 1) == 0 || (odd_frame && pattern.even_frames_only)) {
      continue;
    }
    for (unsigned later = 0; later < preamble_subframes[config / patterns % formats]; ++later) {
      phases |= Phases(1) << (phase + later) % period;
    }
  }
  return phases;
}

int place_msg3(Lent lent, int least, int end, int count, bool last_chance)
{
  const auto clear_of = [&](PrbSet taken) {
    for (Blocks run{least, msg3_prbs * count, 0}; run.start + run.count <= end; ++run.start) {
      if ((run.prbs() & taken) == 0) {
        return run.start;
      }
    }
    return no_room;
  };
  const int start = clear_of(lent.first | lent.repeats);
  return start == no_room && last_chance ? clear_of(lent.first) : start;
}

} // namespace talkaround
