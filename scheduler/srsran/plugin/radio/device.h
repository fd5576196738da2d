// One channel of a radio, at the rate of the preconfigured channels.
#pragma once

#include "../head/wire.h"

namespace talkaround {
namespace radio {

using head::Sample;
using head::SampleTime;
using Hertz = double;

constexpr head::Rate rate            = 3840000;
constexpr SampleTime subframe_length = rate / 1000;

/// Every call moves one subframe's length of samples. All are made from one thread, and may throw std::runtime_error.
class Device
{
public:
  struct Reception {
    SampleTime start = 0;
    /// After an overflow there is a gap somewhere among the samples, so that start holds only for the first.
    bool overflowed = false;
    /// lates counts the radio's reports, since the last call, of samples that reached it after their time.
    uint32_t lates = 0;
  };

  virtual ~Device() = default;

  /// Waits for the next samples.
  virtual Reception receive(Sample* samples) = 0;
  /// Begins a burst or carries one on, and may spoil the samples. It is false if the radio didn't take them.
  virtual bool send(SampleTime start, Sample* samples) = 0;
  virtual void end_burst()                             = 0;
  /// Tunes both ways, and returns how much time passed on the radio meanwhile.
  virtual SampleTime tune(Hertz frequency) = 0;

  /// A simulated radio's time stands still until it is given samples.
  virtual bool simulated() const = 0;
};

} // namespace radio
} // namespace talkaround
