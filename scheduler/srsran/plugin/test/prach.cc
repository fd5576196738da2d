// Compares our table of PRACH subframes with srsRAN's library, for each configuration that has a PRACH.
#include "../core/random_access.h"
#include "check.h"

extern "C" bool srsran_prach_in_window_config_fdd(uint32_t config, uint32_t tti, int allowed_subframe);

using namespace talkaround;

int main()
{
  int agree = 0;
  for (unsigned config = 0; config < 64; ++config) {
    Phases theirs = 0;
    for (uint32_t phase = 0; phase < period; ++phase) { // A period on, since srsRAN looks back from 0 to a wrong TTI.
      theirs |= Phases(srsran_prach_in_window_config_fdd(config, period + phase, -1)) << phase;
    }
    CHECK(theirs == 0 || theirs == prach_phases(config));
    agree += theirs != 0;
  }
  std::printf("%d agree\n", agree);
}
