// Moves samples between a radio and a head's tap, and counts subframes on that radio's clock.
#pragma once

#include "../head/tap.h"
#include "options.h"

namespace talkaround {
namespace radio {

/// How often each thing has gone wrong, for another thread to report.
struct Troubles {
  std::atomic<uint32_t> gaps{0}, lates{0}, resets{0}, stalls{0};
};

class Pump
{
public:
  Pump(Device& device, head::Tap& tap, const Options& options);

  /// Receives one subframe's length of samples, and sends what is then due. Throws std::runtime_error.
  void step();
  /// Ends the burst, after the last step.
  void rest();

  const Troubles& troubles() const { return troubles_; }

private:
  SampleTime place(const Device::Reception& reception);
  void       await_handset(Subframe subframe);
  void       send(Subframe subframe);
  void       retune(SampleTime now);
  Hertz      middle_of(head::Carrier carrier) const;

  Device&             device_;
  head::Tap&          tap_;
  const Options       options_;
  Troubles            troubles_;
  std::vector<Sample> heard_, zeros_;

  /// The tap's time is the radio's less origin_, so that it begins at 0 and only rises. All times below are the tap's.
  SampleTime   origin_  = 0;
  bool         started_ = false;
  head::Timing timing_  = 0;
  /// expected_ is where the next reception should begin, and uneven_ counts those in a row that began elsewhere.
  SampleTime expected_ = 0;
  int        uneven_   = 0;

  /// next_ is the first subframe that has not been sent, and last_signal_ the last that held more than zeros.
  Subframe next_ = 0, last_signal_ = 0;
  bool     in_burst_ = false, waits_for_handset_ = false;

  /// The radio is on carrier_ from settled_ on.
  head::Carrier carrier_ = 1;
  SampleTime    settled_ = 0;
};

} // namespace radio
} // namespace talkaround
