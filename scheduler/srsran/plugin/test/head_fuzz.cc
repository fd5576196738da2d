// For libFuzzer. The input is what a handset sends to a head that is in a cell, in two parts.
#include "head_rig.h"

#include <cmath>
#include <cstdlib>

using namespace talkaround::head;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
  static const auto tap = std::make_unique<Tap>();
  Rig               rig(*tap);
  rig.step();
  for (const std::string& part : {std::string(data, data + size / 2), std::string(data + size / 2, data + size)}) {
    rig.say(part);
    for (int i = 0; i < 4; ++i) {
      for (const Sample& sample : rig.step()) {
        if (!(std::abs(sample.re) < 1 && std::abs(sample.im) < 1)) {
          std::abort(); // The UE's own uplink would be spoilt.
        }
      }
    }
  }
  rig.head.forget(rig.handset);
  rig.step();
  return 0;
}
