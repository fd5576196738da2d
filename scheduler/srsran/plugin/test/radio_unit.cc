// Tests of talkaround-radio on a radio that overflows, is late, and has its clock set, each when the test says.
#include "../radio/pump.h"
#include "check.h"
#include "head_messages.h"

#include <cmath>
#include <functional>
#include <future>
#include <map>
#include <utility>

using namespace talkaround;
using namespace talkaround::head;
using namespace talkaround::radio;

namespace {

constexpr SampleTime length = subframe_length;
constexpr SampleTime gps    = SampleTime(1800000000) * rate + 77;
constexpr Phases     all    = (Phases(1) << period) - 1;

Hertz middle_of(Carrier carrier)
{
  return 2560e6 - 9e6 + 1.8e6 * carrier - 0.9e6;
}

/// Each sample that it receives holds its own time and the frequency. It sends a subframe when its time has come.
struct Scripted : Device {
  struct Sent {
    Sample first, last;
    Hertz  frequency;
  };

  Reception receive(Sample* samples) override
  {
    Reception reception = std::exchange(next, {});
    reception.start     = now;
    for (SampleTime i = 0; i < length; ++i) {
      now += i == length / 2 ? std::exchange(lost_midway, 0) : 0;
      samples[i] = {float(now++ - gps), float((now < settled ? 0 : frequency) / 1e6)};
    }
    now += drift;
    for (auto& each : sent) {
      const bool on_air     = each.first < now && each.first + length > reception.start;
      each.second.frequency = on_air ? frequency : each.second.frequency;
    }
    return reception;
  }

  bool send(SampleTime start, Sample* samples) override
  {
    CHECK(start >= std::max(now, settled) + length);
    CHECK(burst_end == 0 || burst_end == start); // An X310 heeds only the first timestamp of a burst.
    burst_end = start + length;
    ++sends;
    if (samples[0].re != 0 && takes) {
      sent[start] = {samples[0], samples[length - 1], 0};
    }
    return takes;
  }

  void end_burst() override { burst_end = 0; }

  SampleTime tune(Hertz to) override
  {
    frequency = to;
    settled   = now + tuning_takes;
    return tuning_takes;
  }

  bool simulated() const override { return waits; }

  SampleTime now = gps, lost_midway = 0, drift = 0, burst_end = 0, tuning_takes = 0, settled = 0;
  Reception  next;
  Hertz      frequency = 0;
  bool       takes = true, waits = false;
  int        sends = 0;

  std::map<SampleTime, Sent> sent;
};

const std::vector<std::string> least = {"--socket", "s", "--rf.ul_freq=2560e6", "--rf.tx_gain=0", "--rf.rx_gain", "-3"};

Options options_with(std::vector<std::string> more)
{
  more.insert(more.end(), least.begin(), least.end());
  return parse_options(more);
}

struct Rig {
  explicit Rig(const std::vector<std::string>& more = {}) : pump(device, *tap, options_with(more))
  {
    say(Kind::hello, "TAHD" + bytes(version));
    CHECK(handset.out == frame(Kind::welcome, bytes(version) + "\1\1"));
    run(1);
  }

  void say(Kind kind, const std::string& body)
  {
    handset.in += frame(kind, body);
    head.read(handset);
  }

  void tune(Carrier carrier, Phases listen = all)
  {
    say(Kind::tune,
        bytes(Timing(0)) + bytes(carrier) + bytes(uint16_t(0)) + bytes(all) + bytes(listen) + bytes(Subframe(1) << 39));
  }

  /// Hands over a subframe of ones, and returns its number.
  Subframe transmit(Subframe ahead)
  {
    const std::vector<Sample> ones(length, Sample{1, 0});
    say(Kind::transmit, bytes(tick.subframe + ahead) +
                            std::string(reinterpret_cast<const char*>(ones.data()), length * sizeof(Sample)));
    return tick.subframe + ahead;
  }

  /// Checks that whatever is delivered is whole, and is what the radio received at that subframe's time.
  void run(int steps)
  {
    for (; steps > 0; --steps) {
      pump.step();
      head.follow_radio();
      const Tick latest = last_tick(handset);
      CHECK(latest.subframe == 0 || (latest.subframe > tick.subframe && !latest.in_cell));
      tick = latest.subframe == 0 ? tick : latest;
      Frame each;
      for (size_t offset = 0; next_frame(handset.out, offset, each);) {
        if (each.kind == Kind::received) {
          const Transmit message = read_transmit(each);
          Sample         first, last;
          std::memcpy(&first, message.samples, sizeof first);
          std::memcpy(&last, message.samples + (length - 1) * sizeof last, sizeof last);
          CHECK(message.count == length && last.re - first.re == length - 1 && first.im == last.im);
          CHECK(tick.timing != 0 || first.re == float(message.subframe * length));
          heard[message.subframe] = first.im;
        }
      }
      handset.out.clear();
    }
  }

  bool sent(Subframe subframe) const { return device.sent.count(gps + subframe * length) != 0; }
  /// Says whether every subframe from one on, up to the last that was heard, was heard or counted as missed.
  bool accounts_from(Subframe first) const
  {
    return heard.rbegin()->first + 1 - first == Subframe(heard.size() + tick.losses.missed);
  }

  const std::unique_ptr<Tap> tap = std::make_unique<Tap>();
  Scripted                   device;
  Pump                       pump;
  Head                       head{*tap, true, nominal_amplitude, Reach::off_network};
  Connection                 handset;
  Tick                       tick;
  /// heard holds the frequency in MHz of each subframe that was delivered.
  std::map<Subframe, float> heard;
};

void every_carrier_is_sent_whole_and_heard_meanwhile()
{
  Rig rig;
  for (Carrier carrier = 1; carrier <= last_carrier; ++carrier) {
    rig.tune(carrier);
    const Subframe subframe = rig.transmit(3);
    rig.run(10);
    const Scripted::Sent sent = rig.device.sent.at(gps + subframe * length);
    CHECK(sent.first.re == 0.1F && sent.last.re == 0.1F && std::abs(sent.frequency - middle_of(carrier)) < 1);
    CHECK(rig.heard.at(subframe) == float(middle_of(carrier) / 1e6));
  }
  CHECK(rig.tick.losses.late + rig.tick.losses.barred + rig.tick.losses.missed == 0);
  rig.tune(uplink);
  rig.transmit(3);
  rig.run(10);
  CHECK(rig.tick.losses.barred == 1 && rig.device.sent.size() == last_carrier);
}

void the_count_follows_the_timestamps_over_an_overflow()
{
  for (const SampleTime lost : {SampleTime(100), length, 10 * length + 1234, 2000 * length - 1}) {
    for (const bool reported : {true, false}) {
      Rig rig;
      rig.tune(1);
      const Subframe first = rig.tick.subframe + 1;
      rig.run(10);
      const Subframe before = rig.tick.subframe, soon = rig.transmit(5);
      (reported ? rig.device.lost_midway : rig.device.now) += lost;
      rig.device.next.overflowed = reported;
      rig.run(20);
      CHECK(rig.tick.subframe == before + 20 + (lost + length - 1) / length && rig.tick.timing == 0);
      CHECK(rig.sent(soon) == (lost <= length) && rig.tick.losses.late == (rig.sent(soon) ? 0 : 1));
      CHECK(rig.accounts_from(first) && rig.tick.losses.missed > 0 && rig.tick.losses.missed <= lost / length + 4);
      CHECK(rig.pump.troubles().gaps == 1);
      const Subframe after = rig.transmit(1);
      rig.run(7);
      CHECK(rig.sent(after) && rig.heard.count(after) == 1);
    }
  }
}

void a_clock_that_is_set_anew_changes_the_timing_and_not_the_pace()
{
  for (const SampleTime step : {-50 * length, 3600 * SampleTime(rate)}) {
    Rig rig;
    rig.tune(1, 0);
    rig.run(100);
    const Subframe before = rig.tick.subframe;
    rig.transmit(max_ahead);
    rig.device.now += step;
    rig.device.settled = 0;
    rig.run(70);
    CHECK(rig.tick.timing == 1 && rig.tick.subframe < before + 200 && rig.pump.troubles().resets == 1);
    CHECK(rig.device.sent.empty() && rig.tick.losses.late == 1);
    rig.transmit(1);
    rig.run(1);
    CHECK(rig.device.sent.size() == 1);
  }
}

void a_slow_retune_puts_nothing_on_the_wrong_carrier()
{
  Rig rig;
  rig.device.tuning_takes = 6 * length + 5;
  rig.tune(1);
  const Subframe old = rig.transmit(10), first = rig.tick.subframe + 1;
  rig.tune(7);
  const Subframe too_soon = rig.transmit(12), later = rig.transmit(30);
  rig.run(40);
  CHECK(rig.device.sent.at(gps + old * length).frequency == middle_of(1));
  CHECK(rig.device.sent.at(gps + later * length).frequency == middle_of(7));
  CHECK(!rig.sent(too_soon) && rig.tick.losses.late == 1 && rig.accounts_from(first));
  for (const auto& each : rig.heard) {
    CHECK(each.second == float(middle_of(7) / 1e6));
  }
}

void what_the_radio_loses_is_counted()
{
  Rig rig;
  rig.tune(1, 0);
  rig.device.next.lates = 1; // Only zeros have been sent.
  rig.run(2);
  CHECK(rig.tick.losses.late == 0 && rig.pump.troubles().lates == 1);
  rig.device.takes = false;
  rig.transmit(1);
  rig.run(2);
  CHECK(rig.tick.losses.late == 1);
  rig.device.next.lates = 1;
  rig.run(2);
  CHECK(rig.tick.losses.late == 2);
}

void the_transmitter_is_on_only_while_it_is_needed()
{
  Rig continuous, bursts({"--rf.continuous_tx=no"});
  for (Rig* rig : {&continuous, &bursts}) {
    rig->run(5);
    CHECK(rig->device.sends == 0);
    rig->tune(1);
    rig->transmit(2);
    rig->transmit(3);
    rig->transmit(5);
    rig->run(10);
    rig->head.forget(rig->handset);
    rig->run(5);
    CHECK(rig->device.sent.size() == 3 && rig->device.burst_end == 0);
  }
  CHECK(continuous.device.sends == 10 && bursts.device.sends == 3);
}

void only_a_simulated_radio_waits_for_the_handset()
{
  Rig real, hasty({"--patience=0.001"}), patient({"--patience=3600"});
  hasty.device.waits   = true;
  patient.device.waits = true;
  for (Rig* rig : {&real, &hasty, &patient}) {
    rig->run(3);
    rig->say(Kind::filled, bytes(rig->tick.subframe + 2));
    rig->run(2);
  }
  real.run(5);
  hasty.run(5);
  CHECK(real.pump.troubles().stalls == 0 && hasty.pump.troubles().stalls == 1);

  const auto held_until = [&](const std::function<void()>& release) {
    auto step = std::async(std::launch::async, [&] { patient.pump.step(); });
    CHECK(step.wait_for(std::chrono::milliseconds(30)) == std::future_status::timeout);
    release();
  };
  held_until([&] { patient.say(Kind::filled, bytes(patient.tick.subframe + 1)); });
  held_until([&] { patient.head.forget(patient.handset); });
}

template <class Error, class Run> bool fails_with(const std::string& words, Run run)
{
  try {
    run();
  } catch (const Error& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

void a_radio_at_another_rate_is_refused()
{
  Rig rig;
  rig.device.drift = -6; // 200 MHz divided by 52
  CHECK(fails_with<std::runtime_error>("master_clock_rate", [&] { rig.run(300); }));
}

void wrong_options_are_named()
{
  const Options good = options_with({"--rf.time_adv_nsamples", "-60", "--rf.device_args=a=1,b=2"});
  CHECK(good.time_adv_nsamples == "-60" && good.device_args == "a=1,b=2" && good.rx_gain == -3);
  for (const std::string wrong :
       {"--rf.srate=23.04e6", "--rf.nof_antennas=2", "--rf.dl_freq=2680e6", "--rf.dl_earfcn=3350", "ue.conf",
        "--rf.tx_gain=1", "--rf.freq_offset=nan", "--rf.freq_offset=1kHz", "--rf.time_adv_nsamples=1.5",
        "--rf.continuous_tx=true", "--rf.device_name", "--rf.device_args=a;b", "--sidelink_gain=11", "--patience=0"}) {
    CHECK(fails_with<std::invalid_argument>(wrong.substr(0, wrong.find('=')), [&] { options_with({wrong}); }));
  }
  CHECK(fails_with<std::invalid_argument>("--socket", [] { parse_options({}); }));
  CHECK(fails_with<std::invalid_argument>("--rf.ul_freq", [] { parse_options({"--socket=s"}); }));
  CHECK(fails_with<std::invalid_argument>("--rf.tx_gain", [] { parse_options({"--socket=s", "--rf.ul_earfcn=1"}); }));
}

} // namespace

int main()
{
  every_carrier_is_sent_whole_and_heard_meanwhile();
  the_count_follows_the_timestamps_over_an_overflow();
  a_clock_that_is_set_anew_changes_the_timing_and_not_the_pace();
  a_slow_retune_puts_nothing_on_the_wrong_carrier();
  what_the_radio_loses_is_counted();
  the_transmitter_is_on_only_while_it_is_needed();
  only_a_simulated_radio_waits_for_the_handset();
  a_radio_at_another_rate_is_refused();
  wrong_options_are_named();
}
