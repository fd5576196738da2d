#include "pump.h"

#include <cstdlib>
#include <stdexcept>
#include <thread>

namespace talkaround {
namespace radio {
namespace {

// A subframe goes to the radio this many before its time, as in srsenb and srsue.
constexpr Subframe sent_ahead = 3;
// A longer gap is a clock that was set anew, which must not take the handset's timers with it.
constexpr SampleTime longest_gap = 60 * SampleTime(rate);
// A driver may report late samples this many subframes afterwards.
constexpr Subframe reported_within = 200;

} // namespace

Pump::Pump(Device& device, head::Tap& tap, const Options& options)
    : device_(device), tap_(tap), options_(options), heard_(subframe_length), zeros_(subframe_length)
{
  device_.tune(middle_of(carrier_)); // The receiver is the clock, so it runs before any handset has tuned.
}

Hertz Pump::middle_of(head::Carrier carrier) const
{
  constexpr Hertz width = 1.8e6;
  return options_.middle + (carrier - (1 + head::last_carrier) / 2.0) * width;
}

void Pump::step()
{
  const Device::Reception reception = device_.receive(heard_.data());
  const SampleTime        start     = place(reception);
  const bool              sound     = !reception.overflowed && start >= settled_;
  tap_.received(start, rate, sound ? heard_.data() : nullptr, heard_.size(), carrier_);

  troubles_.lates += reception.lates;
  if (last_signal_ != 0 && next_ <= last_signal_ + reported_within) {
    tap_.late += reception.lates; // No driver says which subframes it has lost.
  }
  if (reception.overflowed) {
    return; // Only the next timestamp tells the time, and a packet that is sent late stalls a USRP's transmitter.
  }
  const Subframe due = (expected_ + subframe_length - 1) / subframe_length + sent_ahead;
  if (next_ < due - 1) {
    rest();
    next_ = due;
  }
  for (; next_ <= due; ++next_) {
    await_handset(next_);
    head::Mark mark;
    mark.start   = next_ * subframe_length;
    mark.rate    = rate;
    mark.in_cell = false;
    mark.timing  = timing_;
    tap_.mark(mark);
    send(next_);
  }
  retune(expected_);
}

/// Returns when a reception began, in the tap's time.
SampleTime Pump::place(const Device::Reception& reception)
{
  if (!started_) {
    origin_  = reception.start; // Counted from a GPS clock's own zero, subframes would not fit the protocol.
    started_ = true;
  }
  const SampleTime gap = reception.start - origin_ - expected_;
  // A timestamp is rounded to a sample, which may fall either way.
  const bool even               = std::abs(gap) <= 1;
  uneven_                       = even || reception.overflowed ? 0 : uneven_ + 1;
  constexpr int never_by_chance = 200;
  if (uneven_ == never_by_chance) {
    throw std::runtime_error("by its timestamps, the radio does not run at 3.84 Msample/s; "
                             "give it a master_clock_rate that is a multiple of that in --rf.device_args");
  }
  if (gap < -subframe_length || gap > longest_gap) {
    // The count passes over every subframe that may be waiting, since those were timed by the old clock.
    origin_ = reception.start - (next_ + head::max_ahead) * subframe_length;
    ++timing_;
    ++troubles_.resets;
  } else if (!even) {
    ++troubles_.gaps;
  }
  const SampleTime start = reception.start - origin_;
  expected_              = start + subframe_length;
  return start;
}

/// Holds a simulated radio's time for a handset that has kept ahead so far.
void Pump::await_handset(Subframe subframe)
{
  if (!device_.simulated()) {
    return;
  }
  using Clock         = std::chrono::steady_clock;
  const auto deadline = Clock::now() + options_.patience;
  Subframe   filled   = tap_.filled;
  for (; waits_for_handset_ && filled != head::never_filled && filled < subframe; filled = tap_.filled) {
    if (Clock::now() > deadline) {
      ++troubles_.stalls;
      break;
    }
    std::this_thread::sleep_for(std::chrono::microseconds(250));
  }
  waits_for_handset_ = filled >= subframe;
}

void Pump::send(Subframe subframe)
{
  const SampleTime start   = subframe * subframe_length;
  Sample* const    samples = tap_.transmit(start, rate, zeros_.data(), zeros_.size(), carrier_);
  const bool       signal  = samples != zeros_.data();
  // Even zeros let a real transmitter's oscillator leak, so it is off without a handset.
  const bool keep_open = options_.continuous_tx && (device_.simulated() || tap_.carrier != head::uplink);
  if (!signal && !keep_open) {
    rest();
    return;
  }
  in_burst_        = true;
  const bool taken = device_.send(origin_ + start, samples);
  if (signal) {
    last_signal_ = subframe;
    tap_.late += taken ? 0 : 1;
  }
}

void Pump::rest()
{
  if (in_burst_) {
    device_.end_burst();
    in_burst_ = false;
  }
}

/// Tuning takes effect at once, so it waits until the last signal for the old carrier has left the antenna.
void Pump::retune(SampleTime now)
{
  const head::Carrier wanted = tap_.next_carrier();
  if (wanted == head::uplink || wanted == carrier_ || now < (last_signal_ + 1) * subframe_length) {
    return;
  }
  rest();
  carrier_ = wanted;
  settled_ = now + device_.tune(middle_of(wanted));
  // Samples have piled up meanwhile, so the next few subframes would be sent after their time.
  next_ = std::max(next_, settled_ / subframe_length + sent_ahead);
}

} // namespace radio
} // namespace talkaround
