// For libFuzzer. Each line of the input goes to the cell as from its agent, and the whole to the UE as an MCH block.
#include "../core/receiver.h"
#include "facts.h"

#include <cstdlib>
#include <sstream>

using namespace talkaround;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
  static const auto realtime = std::make_unique<Realtime>();
  static const auto mch      = make_mch();
  static Control    control("fuzz.sock", *realtime, *mch);
  static uint32_t   tti = 0;
  if (!control.started()) {
    realtime->reserved(tti);
    control.start(facts());
  }
  Control::Client agent;
  agent.greeted = agent.in_charge = true;
  std::istringstream lines(std::string(data, data + size));
  for (std::string line; std::getline(lines, line); agent.out.clear()) {
    control.handle(agent, line);
    if (std::count(agent.out.begin(), agent.out.end(), '\n') != 1) {
      std::abort(); // Each line gets one answer.
    }
  }
  for (int i = 0; i < 40; ++i) {
    realtime->reserved(tti = (tti + 1) % tti_wrap);
    mch->schedule(realtime->now());
    realtime->si_message();
    mch->sib13_message(realtime->now());
  }

  Receiver receiver;
  receiver.area      = {{1, 2}, 80, {{3, 2, {{1, "a"}, {2, "b"}}}}};
  receiver.joined    = {"a", "b"};
  receiver.on_mcch   = [&](const Bytes&) { receiver.area.pmchs.clear(); };
  receiver.on_packet = [](const std::string&, const Bytes&) {};
  unsigned mcs       = 0;
  receiver.wants(1, mcs);
  receiver.receive(data, size / 2);
  receiver.receive(data + size / 2, size - size / 2);
  return 0;
}
