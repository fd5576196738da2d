// What srsenb's own threads call for direct mode. Nothing here allocates, locks or makes a system call.
#pragma once

#include "handoff.h"
#include "lookout.h"
#include "random_access.h"
#include "units.h"

namespace talkaround {

struct Reservation {
  Blocks   blocks;
  Subframe from = 0, until = 0;
};

struct Plan {
  std::array<Reservation, max_reservations> reservations;
  size_t                                    count  = 0;
  Subframe                                  lapses = 0;
};

using SiMessage = std::array<uint8_t, max_si_bytes>;

struct Pages {
  std::array<SiMessage, max_pages> pages;
  size_t                           count  = 0;
  Subframe                         lapses = 0;
};

/// A change to a UE. Its timing advance is the value at random access plus every later command.
struct UeEvent {
  enum Kind { arrived, corrected, resumed, gone } kind = gone;
  Rnti rnti                                            = 0;
  /// The advance, its correction, or the temporary RNTI whose random access stands for this one's.
  int value = 0;
  /// The carrier on which it has arrived.
  unsigned carrier = 0;
};

/// The two ends of a UDP exchange with a UE, in network order, and its bearer. All zero for a message that came by RRC.
struct Route {
  std::array<uint8_t, 4> ue_address{}, far_address{};
  std::array<uint8_t, 2> ue_port{};
  uint32_t               lcid = 0;
};

struct Pdu {
  Rnti                         rnti = 0;
  Route                        route;
  size_t                       size = 0;
  std::array<uint8_t, max_pdu> bytes{};
};

class Realtime
{
public:
  /// How far ahead of the air the scheduler opens an uplink subframe.
  static constexpr Subframe lead = 10;

  /// Returns the PRBs to keep free in an uplink subframe, and keeps the count. Only one thread at a time may call it.
  /// A subframe that is asked for again gets the same answer, so a Msg3 and the mask can't follow different plans.
  PrbSet reserved(uint32_t tti);
  /// Is reserved for a Msg3, which HARQ may repeat.
  Lent lent_around(uint32_t tti);

  /// Returns our SI message for the present window, or null. Only one thread at a time may call it.
  const uint8_t* si_message();

  /// Any thread may call these.
  void     granted(unsigned prbs) { granted_.fetch_add(prbs, std::memory_order_relaxed); }
  void     ue_event(UeEvent event);
  void     uplink(Rnti rnti, const Route& route, const uint8_t* bytes, size_t size);
  Subframe now() const { return now_.load(std::memory_order_relaxed); }
  bool     running() const { return now() >= 0; }

  /// Set before the first subframe: how often our SI window comes, and where in that period.
  Subframe si_period = 80, si_offset = 0;

  /// When subframe 0 began on the radio's clock, going by the latest subframe's timestamp.
  std::atomic<int64_t> epoch_us{0};

  // The server's thread is at the other end of these.
  Latest<Plan>          plan;
  Latest<Pages>         pages;
  Queue<UeEvent, 4096>  ue_events;
  Queue<Pdu, 256>       uplinks, downlinks;
  Lookout               lookout;
  std::atomic<uint64_t> lost_events{0}, lost_uplinks{0};
  uint64_t              take_granted() { return granted_.exchange(0, std::memory_order_relaxed); }

private:
  void survey(Subframe subframe);

  std::atomic<Subframe> now_{-1};
  std::atomic<uint64_t> granted_{0};

  /// The table holds from valid_from_ until just before valid_until_.
  std::array<PrbSet, period> table_{};
  Subframe                   valid_from_ = 0, valid_until_ = 0;

  struct Answer {
    Subframe subframe = -1;
    PrbSet   prbs     = 0;
  };
  std::array<Answer, period> answers_{};

  /// Receivers combine the repeats in a window, so its bytes are copied once. The last window's may still be in use.
  std::array<SiMessage, 2> windows_{};
  Subframe                 window_          = -1;
  bool                     window_has_page_ = false;
};

} // namespace talkaround
