#include "clock.h"

#include <cmath>

namespace talkaround {
namespace head {
namespace {

// Times are in milliseconds. A UE prepares each subframe four after the one that it receives.
constexpr double prepared_ahead = 4;
// A cell whose subframes move by more than this is another cell. One that gives no mark for that long is lost.
constexpr double most_drift = 0.02, lost_after = 20;
// A radio whose clock is set anew doesn't take the handset's timers with it.
constexpr Subframe longest_step = 1000;

double milliseconds(SampleTime samples, Rate rate)
{
  return double(samples) / (rate / 1000.0);
}

Subframe steps_in(double passed)
{
  return std::min(std::max(Subframe(std::llround(passed)), Subframe(1)), longest_step);
}

} // namespace

void Clock::follow(const Mark& mark)
{
  if (!mark.in_cell) {
    last_         = mark;
    now_.subframe = mark.start / SampleTime(subframe_samples());
    now_.timing   = mark.timing;
    return;
  }
  const double   at    = milliseconds(mark.start, mark.rate);
  const Subframe steps = running_ ? steps_in(at - at_) : 1;
  const bool     even  = now_.in_cell && mark.rate == last_.rate && (now_.tti + steps) % tti_wrap == mark.tti &&
                    std::abs(at - at_ - double(steps)) < most_drift;
  now_.subframe += steps;
  now_.timing += even ? 0 : 1;
  now_.in_cell = true;
  now_.tti     = mark.tti;
  now_.prbs    = mark.prbs;
  now_.rate    = mark.rate;
  last_        = mark;
  at_          = at;
  running_     = true;
}

bool Clock::pass(SampleTime received_until, Rate rate)
{
  const double at = milliseconds(received_until, rate) + prepared_ahead;
  if (running_ && std::abs(at - at_) < (now_.in_cell ? lost_after : 1)) {
    return false;
  }
  Tick next;
  next.subframe = now_.subframe + (running_ ? steps_in(at - at_) : 1);
  next.timing   = now_.timing + (now_.in_cell ? 1 : 0);
  now_          = next;
  at_           = at;
  running_      = true;
  return true;
}

SampleTime Clock::start_of(Subframe subframe, unsigned ta) const
{
  constexpr double steps_a_second = 30.72e6 / 16; // TS 36.213 4.2.3
  const SampleTime advance        = std::llround(ta / steps_a_second * last_.rate);
  return last_.start + (subframe - now_.subframe) * SampleTime(subframe_samples()) - advance;
}

} // namespace head
} // namespace talkaround
