// The radio head's work in the radio's own threads. It takes no lock, allocates nothing and makes no system call,
// so nothing that a handset does can make those threads wait.
#pragma once

#include "../core/handoff.h"
#include "wire.h"

namespace talkaround {
namespace head {

/// The start of a subframe that is about to be sent in, with what the radio knows of its cell.
struct Mark {
  SampleTime start = 0;
  Rate       rate  = 0;
  uint16_t   tti   = 0;
  uint8_t    prbs  = 0;
  /// correction is the shift in Hz that puts a transmission on the cell's frequency.
  float correction = 0;
  /// A radio with no cell gives only start and rate, on a clock whose subframe 0 began at 0, and its own timing.
  bool   in_cell = true;
  Timing timing  = 0;
};

/// What the radio tells the head's thread, in order: a mark, or a stretch of time that it has received.
struct News {
  static constexpr size_t room = 4096;

  bool is_mark = false;
  Mark mark;
  /// The samples are filled in only while somebody listens.
  SampleTime               start       = 0;
  Rate                     rate        = 0;
  Carrier                  carrier     = uplink;
  size_t                   count       = 0;
  bool                     has_samples = false;
  std::array<Sample, room> samples;
};

/// One subframe of our signal, ready to be added.
struct Burst {
  SampleTime                      start   = 0;
  Rate                            rate    = 0;
  Carrier                         carrier = uplink;
  size_t                          count   = 0;
  uint32_t                        batch   = 0;
  std::array<Sample, max_samples> samples;
};

constexpr Subframe never_filled = -1;

class Tap
{
public:
  /// These two are for the thread that receives. samples is null for a radio that has no second channel.
  void mark(const Mark& mark);
  void received(SampleTime start, Rate rate, const Sample* samples, size_t count, Carrier tuned = uplink);

  /// For one transmitting thread at a time. It returns own, or a copy of it with our signal added, valid until the next
  /// call.
  Sample* transmit(SampleTime start, Rate rate, Sample* own, size_t count, Carrier tuned = uplink);
  /// For the same thread. It returns the carrier of the next burst, or else the one that the handset has asked for.
  Carrier next_carrier() const;

  /// sending asks the radio to call transmit in every subframe, and listening for the samples that it receives.
  std::atomic<bool> sending{false}, listening{false};
  /// Raising batch withdraws every burst that is waiting.
  std::atomic<uint32_t> batch{0};
  /// late counts the bursts whose time had passed.
  std::atomic<uint32_t> late{0};
  /// These two repeat the handset's last tune and filled, for a radio that can retune or wait.
  std::atomic<Carrier>  carrier{uplink};
  std::atomic<Subframe> filled{never_filled};

  Queue<News, 1024>           news;
  Queue<Burst, max_ahead + 4> bursts;

private:
  void finish_burst();

  /// begun says that the start of the oldest burst has been sent.
  bool                            begun_ = false;
  std::array<Sample, max_samples> sum_{};
};

} // namespace head
} // namespace talkaround
