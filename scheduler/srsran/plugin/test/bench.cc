// Prints the nanoseconds that the hooks' own work takes in a TTI of a 100-PRB cell: without MBMS, and then with it.
// The cell has 40 channels whose plan is renewed each second, and ten voice bearers.
#include "../core/bytes.h"
#include "../core/mch.h"
#include "../enb/reserve.h"

#include "srsran/adt/bounded_bitset.h"

#include <chrono>
#include <cstdio>
#include <memory>

using namespace talkaround;
using Clock = std::chrono::steady_clock;
using Mask  = srsran::bounded_bitset<100, true>;

namespace {

void renew(Realtime& cell)
{
  Plan& plan = cell.plan.draft();
  for (plan.count = 0; plan.count < 40; ++plan.count) {
    plan.reservations[plan.count] = {
        {95 - 3 * int(plan.count / 2), 3, Phases(0x3c0f03c0f) << (plan.count % 2 * 4)}, 0, cell.now() + 60000};
  }
  plan.lapses               = cell.now() + 5000;
  cell.pages.draft().count  = 14;
  cell.pages.draft().lapses = plan.lapses;
  cell.plan.publish();
  cell.pages.publish();
}

double measure(bool with_mbms)
{
  const auto      cell = std::make_unique<Realtime>();
  const auto      mch  = std::make_unique<Mch>();
  MaskCache<Mask> masks;
  mch->block_bytes.fill(2000);
  MchPlan& plan    = mch->plan.draft();
  plan.period      = 80;
  plan.mcch_period = 320;
  plan.place       = {-1, 0, 1, 2, -1, -1, 3, 4, 5, -1};
  plan.per_frame   = 6;
  plan.pmch_count  = 2;
  plan.pmchs       = {{{2, 1, 0, 1}, {9, 4, 1, 10}}};
  for (uint8_t i = 0; i <= 10; ++i) {
    plan.bearers[i] = {uint8_t(i + 1), i, 500};
  }
  mch->plan.publish();

  constexpr int   batches = 20000, batch = 80;
  const Bytes     packet(100);
  Clock::duration spent{};
  Mask            grid(100);
  uint32_t        tti = 0;
  cell->reserved(tti);
  for (int i = 0; i < batches; ++i) {
    // The server's thread does this part.
    if (i % 12 == 0) {
      renew(*cell);
    }
    for (int packets = 0; packets < 40 && with_mbms; ++packets) {
      mch->queues[1 + packets % 10].push(cell->now(), packet.data(), packet.size());
    }
    const auto began = Clock::now();
    for (int j = 0; j < batch; ++j) {
      tti               = (tti + 1) % tti_wrap;
      const PrbSet prbs = cell->reserved(tti);
      if (prbs != 0) {
        grid |= masks.mask_of(prbs, tti, 100);
      }
      cell->granted(10);
      cell->downlinks.pop([](const Pdu&) {});
      if (j == 29 || j == 39) {
        cell->si_message();
      }
      if (with_mbms) {
        mch->schedule(cell->now());
      }
    }
    spent += Clock::now() - began;
  }
  return grid.any() ? std::chrono::duration<double, std::nano>(spent).count() / (batches * batch) : 0;
}

} // namespace

int main()
{
  std::printf("%.1f %.1f\n", measure(false), measure(true));
}
