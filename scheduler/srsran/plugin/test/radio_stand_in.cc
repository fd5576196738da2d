// Two of talkaround-radio with no srsRAN in them, for the conformance suite. Their radios stand side by side, count
// from different times, and overflow now and then.
#include "../radio/serve.h"

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

using namespace talkaround;
using namespace talkaround::radio;

namespace {

struct Air {
  struct Burst {
    Hertz               frequency;
    std::vector<Sample> samples;
  };
  std::mutex              mutex;
  std::condition_variable moved;
  /// Each radio has sent all that it will before its horizon.
  SampleTime                  horizon[2] = {};
  std::map<SampleTime, Burst> sent[2];
};

class StandIn : public Device
{
public:
  StandIn(Air& air, int side) : air_(air), side_(side), epoch_(side * SampleTime(1800000000) * rate + 99) {}
  ~StandIn() override { reach(INT64_MAX); }

  Reception receive(Sample* samples) override
  {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    Reception reception;
    reception.start      = epoch_ + now_;
    reception.overflowed = ++receptions_ % (1500 + 100 * side_) == 0;
    now_ += reception.overflowed ? 7 * subframe_length + 1234 : 0;
    const SampleTime start = now_;
    now_ += subframe_length;
    reach(now_);

    std::unique_lock<std::mutex> lock(air_.mutex);
    air_.moved.wait(lock, [this] { return air_.horizon[1 - side_] >= now_ - subframe_length; });
    auto& others = air_.sent[1 - side_];
    others.erase(others.begin(), others.upper_bound(start - subframe_length));
    std::fill_n(samples, subframe_length, Sample{0, 0});
    for (const auto& each : others) {
      const SampleTime from = std::max(start, each.first), until = std::min(now_, each.first + subframe_length);
      if (from < until && each.second.frequency == frequency_) {
        std::copy_n(&each.second.samples[size_t(from - each.first)], until - from, samples + (from - start));
      }
    }
    return reception;
  }

  bool send(SampleTime start, Sample* samples) override
  {
    const std::lock_guard<std::mutex> lock(air_.mutex);
    air_.sent[side_][start - epoch_] = {frequency_, {samples, samples + subframe_length}};
    return true;
  }

  void end_burst() override {}

  SampleTime tune(Hertz frequency) override
  {
    frequency_ = frequency;
    return 0;
  }

  bool simulated() const override { return true; }

private:
  void reach(SampleTime horizon)
  {
    const std::lock_guard<std::mutex> lock(air_.mutex);
    air_.horizon[side_] = horizon;
    air_.moved.notify_all();
  }

  Air&             air_;
  const int        side_;
  const SampleTime epoch_;
  SampleTime       now_        = 0;
  int              receptions_ = 0;
  Hertz            frequency_  = 0;
};

} // namespace

int main(int, char** argv)
{
  hold_signals();
  Air        air;
  const auto run = [&](int side) {
    const Options options =
        parse_options({"--socket", argv[1 + side], "--rf.ul_freq=2560e6", "--rf.tx_gain=0", "--rf.rx_gain=0"});
    serve(
        options, [&] { return std::make_unique<StandIn>(air, side); }, signalled);
  };
  std::thread second(run, 1);
  run(0);
  second.join();
}
