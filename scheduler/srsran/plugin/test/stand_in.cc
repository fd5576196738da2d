// A cell with no srsRAN in it, for the conformance suite. Its threads use the core as srsenb's do: a radio with a
// saturated uplink, and a stack with one UE that sends back each downlink.
#include "../core/settings.h"
#include "facts.h"

#include <chrono>
#include <csignal>
#include <thread>

using namespace talkaround;

namespace {

std::atomic<bool> running{true};
/// SIGUSR1 is an overflow that loses seven subframes, and SIGUSR2 one that loses a quarter of one.
std::atomic<int64_t> lost_us{0};

/// Each element of the uplink has its subcarrier as its real part, and ten times its symbol, negated, as the other.
std::vector<Element> make_grid(size_t prbs)
{
  std::vector<Element> grid;
  for (int symbol = 0; symbol < 14; ++symbol) {
    for (size_t k = 0; k < prbs * prb_subcarriers; ++k) {
      grid.emplace_back(float(k), float(-10 * symbol));
    }
  }
  return grid;
}

const size_t               prbs = size_t(facts().prb);
const std::vector<Element> grid = make_grid(prbs);

void radio(Realtime& realtime, Mch& mch)
{
  for (uint32_t tti = 10200; running; tti = (tti + 1) % tti_wrap) {
    realtime.granted(unsigned(21 - __builtin_popcountll(uint64_t(realtime.reserved(tti)))));
    realtime.epoch_us = lost_us + tti % 2; // A timestamp may be rounded either way.
    mch.schedule(realtime.now());
    realtime.lookout.offer(realtime.now(), grid.data(), prbs);
    if (tti % 10 == 9) {
      realtime.si_message();
      mch.sib13_message(realtime.now());
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void stack(Realtime& realtime)
{
  constexpr Rnti rnti = 0x46;
  Route          route;
  route.lcid            = 3;
  const uint8_t hello[] = {0x90};
  // It comes by handover, so its random access is under another RNTI.
  constexpr Rnti temporary = 0x47;
  realtime.ue_event({UeEvent::arrived, temporary, 18});
  realtime.ue_event({UeEvent::resumed, rnti, temporary});
  realtime.ue_event({UeEvent::gone, temporary, 0});
  realtime.ue_event({UeEvent::corrected, rnti, 2});
  realtime.uplink(rnti, route, hello, sizeof hello);
  while (running) {
    realtime.downlinks.pop([&](const Pdu& pdu) { realtime.uplink(pdu.rnti, pdu.route, pdu.bytes.data(), pdu.size); });
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

} // namespace

int main(int, char** argv)
{
  std::signal(SIGINT, [](int) { running = false; });
  std::signal(SIGUSR1, [](int) { lost_us += 7000; });
  std::signal(SIGUSR2, [](int) { lost_us += 250; });
  const auto realtime = std::make_unique<Realtime>();
  const auto mch      = make_mch();
  realtime->reserved(10199);
  realtime->lookout.offer(realtime->now(), grid.data(), prbs);
  Control        control(argv[1], *realtime, *mch);
  const Settings settings = read_settings([](const char* name) -> const char* { return std::getenv(name); });
  CellFacts      cell     = facts();
  cell.has_epoch          = settings.common_clock;
  cell.air_clock          = settings.air_clock;
  control.start(cell);
  std::thread radio_thread(radio, std::ref(*realtime), std::ref(*mch)), stack_thread(stack, std::ref(*realtime));
  while (running) {
    control.serve();
  }
  radio_thread.join();
  stack_thread.join();
}
