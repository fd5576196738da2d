// Counts subframes on the radio's clock, with a cell and without one.
#pragma once

#include "tap.h"

namespace talkaround {
namespace head {

class Clock
{
public:
  /// Moves on to the subframe that is marked.
  void follow(const Mark& mark);
  /// Takes the time up to which the radio has received, and says whether the count has moved on without a cell.
  bool pass(SampleTime received_until, Rate rate);

  /// Returns the present, without its losses.
  const Tick& now() const { return now_; }
  /// These four hold only while marks come.
  Rate       rate() const { return last_.rate; }
  size_t     subframe_samples() const { return last_.rate / 1000; }
  float      correction() const { return last_.correction; }
  SampleTime start_of(Subframe subframe, unsigned ta) const;

private:
  Tick now_;
  Mark last_;
  /// at_ is when the present subframe begins, in milliseconds of the radio's clock.
  double at_      = 0;
  bool   running_ = false;
};

} // namespace head
} // namespace talkaround
