// Runs the plugin's own thread, from the moment srsenb is loaded.
#include "cell.h"

#include "../core/signals.h"

#include <chrono>
#include <cstdio>
#include <thread>

namespace talkaround {

Cell& cell = *new Cell;

namespace {

using Clock = std::chrono::steady_clock;

/// A USRP takes some seconds to load, but the stack comes up before it.
constexpr auto patience = std::chrono::seconds(30);

std::string silent_hooks()
{
  const char* const names[hooks] = {"enb_stack_lte::init",    "mac::init",         "pdcp::init",
                                    "sched::cell_cfg",        "sf_sched::new_tti", "rrc::tti_clock",
                                    "sf_worker::set_context", "sched::ul_sched"};
  std::string       silent;
  for (unsigned hook = 0; hook < hooks; ++hook) {
    if (!cell.has_fired[hook].load(std::memory_order_acquire)) {
      silent += (silent.empty() ? "" : ", ") + std::string(names[hook]);
    }
  }
  return silent;
}

void tell_unsupported()
{
  for (const Unsupported& feature : cell.facts.unsupported) {
    say_on_console(feature.what + "; " + feature.change);
  }
}

void serve()
{
  const auto began = Clock::now();
  // Nothing is opened for a run that only prints its help.
  while (!cell.has_fired[stack_hook].load() && !cell.refused && Clock::now() - began < patience) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  const std::string path = cell.settings.socket;
  Control           control(path, cell.realtime, cell.mch, say_on_console);
  for (bool told = false; !control.started(); control.serve()) {
    const std::string silent = silent_hooks();
    if (cell.refused) {
      control.refuse_for(cell.facts.unsupported);
      tell_unsupported();
      say_on_console("the cell runs on without direct mode");
      break;
    }
    if (silent.empty()) {
      control.start(cell.facts);
      if (control.listening()) {
        say_on_console("serving " + path);
      }
      tell_unsupported();
      for (const std::string& warning : cell.facts.warnings) {
        say_on_console(warning);
      }
    } else if (Clock::now() - began > patience && !told) {
      const std::string why =
          "these hooks have never fired: " + silent +
          ". Either the radio is not running (ZeroMQ waits for a UE), or srsenb was built with link-time optimisation";
      control.refuse_with(why);
      std::fprintf(stderr, "Talkaround: %s\n", why.c_str());
      told = true;
    }
  }
  for (;;) {
    control.serve();
  }
}

void run()
{
  block_signals();
  try {
    serve();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "Talkaround: %s. The cell runs on without direct mode; TALKAROUND_SOCKET sets the path.\n",
                 error.what());
  }
}

const bool running = (std::thread(run).detach(), true);

} // namespace
} // namespace talkaround
