// A head with one handset, and a radio that the test moves on one subframe at a time.
#pragma once

#include "../head/head.h"

#include <memory>

namespace talkaround {
namespace head {

struct Rig {
  static constexpr Rate       rate   = 1920000;
  static constexpr SampleTime length = rate / 1000;

  explicit Rig(Tap& shared) : tap(shared), head(shared, true, 1) {}

  Tap&       tap;
  Head       head;
  Connection handset;
  /// The next subframe to be prepared begins at start and has this TTI.
  SampleTime start = 100 * length;
  Subframe   tti   = 10230;

  /// Runs one subframe in a cell, and returns what the radio would send in it.
  std::vector<Sample> step()
  {
    std::vector<Sample> own(length, Sample{0, 0});
    tap.received(start - 4 * length, rate, own.data(), own.size());
    tap.mark({start, rate, uint16_t(tti % tti_wrap), 6, 0});
    head.follow_radio();
    const Sample* sent = tap.transmit(start, rate, own.data(), own.size());
    start += length;
    ++tti;
    return {sent, sent + length};
  }

  void say(const std::string& bytes)
  {
    handset.in += bytes;
    head.read(handset);
  }
};

} // namespace head
} // namespace talkaround
