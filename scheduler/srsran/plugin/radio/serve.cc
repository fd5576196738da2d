#include "serve.h"

#include "../head/server.h"
#include "pump.h"

#include <cmath>
#include <csignal>
#include <cstdio>
#include <future>
#include <thread>

namespace talkaround {
namespace radio {
namespace {

using Clock = std::chrono::steady_clock;

/// What the device's thread uses, and so keeps alive.
struct Running {
  head::Tap               tap;
  std::unique_ptr<Device> device;
  std::unique_ptr<Pump>   pump;
  std::atomic<bool>       stop{false};
};

void pump_until_stopped(Running& running)
{
  if (!running.device->simulated()) {
    sched_param priority{};
    priority.sched_priority = sched_get_priority_max(SCHED_FIFO) / 2;
    if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority) != 0) {
      std::printf("Talkaround: real-time priority is not permitted, so other programs may make the radio late\n");
    }
  }
  while (!running.stop) {
    running.pump->step();
  }
  running.pump->rest();
}

/// Prints each count that has risen.
class Reporter
{
public:
  void report(const Troubles& troubles)
  {
    say(troubles.gaps, gaps_, "the receiver has lost samples");
    say(troubles.lates, lates_, "samples have reached the radio late, and its driver may drop those that follow");
    say(troubles.resets, resets_, "the radio's clock was set anew");
    say(troubles.stalls, stalls_, "the handset has outlasted --patience, and time goes on without it");
    std::fflush(stdout);
  }

private:
  static void say(uint32_t count, uint32_t& said, const char* what)
  {
    if (count != said) {
      std::printf("Talkaround: %s (%u so far)\n", what, count);
      said = count;
    }
  }

  uint32_t gaps_ = 0, lates_ = 0, resets_ = 0, stalls_ = 0;
};

} // namespace

void serve(const Options& options, const std::function<std::unique_ptr<Device>()>& open,
           const std::function<bool()>& stop)
{
  const auto  running   = std::make_shared<Running>();
  const float amplitude = head::nominal_amplitude * float(std::pow(10, options.sidelink_gain / 20));
  head::Head  head(running->tap, true, amplitude, head::Reach::off_network);
  auto        server = std::make_unique<head::Server>(options.socket, head);
  running->device    = open();
  running->pump      = std::make_unique<Pump>(*running->device, running->tap, options);

  std::packaged_task<void()> task([running] { pump_until_stopped(*running); });
  std::future<void>          pumped = task.get_future();
  std::thread                thread(std::move(task));
  const auto ended = [&](Clock::duration wait) { return pumped.wait_for(wait) == std::future_status::ready; };

  std::printf("Talkaround: serving %s, with ten channels around %.3f MHz\n", options.socket.c_str(),
              options.middle / 1e6);
  Reporter reporter;
  for (Clock::time_point next_report; !stop() && !ended({}); server->serve()) {
    if (Clock::now() >= next_report) {
      reporter.report(running->pump->troubles());
      next_report = Clock::now() + std::chrono::seconds(1);
    }
  }
  running->stop = true;
  server.reset(); // This lets go of a pump that waits for the handset.
  const bool returned = ended(std::chrono::seconds(2));
  reporter.report(running->pump->troubles());
  if (!returned) {
    thread.detach();
    return;
  }
  thread.join();
  running->device.reset();
  pumped.get();
}

void hold_signals()
{
  sigset_t ending;
  sigemptyset(&ending);
  sigaddset(&ending, SIGINT);
  sigaddset(&ending, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &ending, nullptr);
}

bool signalled()
{
  sigset_t pending;
  sigpending(&pending);
  return sigismember(&pending, SIGINT) == 1 || sigismember(&pending, SIGTERM) == 1;
}

} // namespace radio
} // namespace talkaround
