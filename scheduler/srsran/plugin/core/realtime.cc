#include "realtime.h"

#include <cstring>
#include <limits>

namespace talkaround {

constexpr Subframe Realtime::lead;

PrbSet Realtime::reserved(uint32_t tti)
{
  const Subframe known = now();
  // The count starts a cycle up, so that it is never negative.
  const Subframe subframe = known < 0 ? tti_wrap + tti : near(tti, known);
  if (subframe - lead > known) {
    now_.store(subframe - lead, std::memory_order_relaxed);
  }
  Answer& answer = answers_[subframe % period];
  if (answer.subframe == subframe) {
    return answer.prbs;
  }
  if (plan.refresh() || subframe < valid_from_ || subframe >= valid_until_) {
    survey(subframe);
  }
  answer = {subframe, table_[subframe % period]};
  return answer.prbs;
}

Lent Realtime::lent_around(uint32_t tti)
{
  constexpr uint32_t round_trip = 8;
  Lent               lent;
  lent.first     = reserved(tti);
  Phases repeats = 0;
  for (uint32_t later = round_trip; later <= period; later += round_trip) {
    lent.repeats |= table_[(tti + later) % period];
    repeats |= Phases(1) << (tti + later) % period;
  }
  // The table lacks a reservation that begins before the last repeat.
  const Subframe last    = near(tti, now()) + period;
  const Plan&    current = plan.current();
  for (size_t i = 0; valid_until_ <= last && i < current.count; ++i) {
    const Reservation& r = current.reservations[i];
    if (r.from >= valid_until_ && r.from <= last && (r.blocks.subframes & repeats) != 0) {
      lent.repeats |= r.blocks.prbs();
    }
  }
  return lent;
}

void Realtime::survey(Subframe subframe)
{
  const Plan& current = plan.current();
  table_.fill(0);
  valid_from_  = subframe;
  valid_until_ = std::numeric_limits<Subframe>::max();
  if (subframe >= current.lapses) {
    return;
  }
  valid_until_ = current.lapses;
  for (size_t i = 0; i < current.count; ++i) {
    const Reservation& r = current.reservations[i];
    if (r.from > subframe) {
      valid_until_ = std::min(valid_until_, r.from);
    } else if (r.until > subframe) {
      valid_until_      = std::min(valid_until_, r.until);
      const PrbSet prbs = r.blocks.prbs();
      for (Phases rest = r.blocks.subframes; rest != 0; rest &= rest - 1) {
        table_[__builtin_ctzll(rest)] |= prbs;
      }
    }
  }
}

const uint8_t* Realtime::si_message()
{
  // The downlink is scheduled four subframes ahead, and the count may be a little off by then.
  constexpr Subframe ahead = 4, slack = 10;
  const Subframe     window = (now() + ahead + slack - si_offset) / si_period;
  if (window != window_) {
    pages.refresh();
    const Pages& current = pages.current();
    window_              = window;
    window_has_page_     = current.count > 0 && now() < current.lapses;
    if (window_has_page_) {
      windows_[window % 2] = current.pages[window % current.count];
    }
  }
  return window_has_page_ ? windows_[window % 2].data() : nullptr;
}

void Realtime::ue_event(UeEvent event)
{
  if (!ue_events.push([&](UeEvent& slot) { slot = event; })) {
    lost_events.fetch_add(1, std::memory_order_relaxed);
  }
}

void Realtime::uplink(Rnti rnti, const Route& route, const uint8_t* bytes, size_t size)
{
  if (size == 0 || size > max_pdu) {
    return;
  }
  const bool fits = uplinks.push([&](Pdu& slot) {
    slot.rnti  = rnti;
    slot.route = route;
    slot.size  = size;
    std::memcpy(slot.bytes.data(), bytes, size);
  });
  if (!fits) {
    lost_uplinks.fetch_add(1, std::memory_order_relaxed);
  }
}

} // namespace talkaround
