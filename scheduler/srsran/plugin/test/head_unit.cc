// Tests of the radio head that a handset can't provoke from outside.
#include "check.h"
#include "head_messages.h"
#include "head_rig.h"

using namespace talkaround;
using namespace talkaround::head;

namespace {

/// Connects, and hands over a subframe of ones for so many subframes after the next.
void queue_ones(Rig& rig, Subframe ahead)
{
  rig.say(frame(Kind::hello, "TAHD" + bytes(version)));
  rig.step();
  const Tick   tick = last_tick(rig.handset);
  const Phases all  = (Phases(1) << period) - 1;
  rig.say(frame(Kind::tune, bytes(tick.timing) + bytes(uplink) + bytes(uint16_t(0)) + bytes(all) + bytes(all) +
                                bytes(tick.subframe + 100)));
  std::string ones;
  for (SampleTime i = 0; i < Rig::length; ++i) {
    ones += bytes(Sample{1, 0});
  }
  rig.say(frame(Kind::transmit, bytes(tick.subframe + 1 + ahead) + ones));
}

size_t sounding(const std::vector<Sample>& samples)
{
  return size_t(std::count_if(samples.begin(), samples.end(), [](const Sample& s) { return s.re != 0; }));
}

void the_last_symbol_is_a_gap_and_the_burst_stays_open_only_for_it(Rig& rig)
{
  CHECK(!rig.tap.sending);
  queue_ones(rig, 1);
  CHECK(rig.tap.sending);
  CHECK(sounding(rig.step()) == 0);
  const std::vector<Sample> sent = rig.step();
  CHECK(sounding(sent) == 1920 - 137);
  CHECK(sent[0].re > 0.9 && sent[0].re < 1); // It would clip.
  for (int i = 0; i < 10; ++i) {
    CHECK(sounding(rig.step()) == 0);
  }
  CHECK(!rig.tap.sending);
}

void a_burst_that_the_radio_has_passed_is_counted_and_not_sent_in_part(Rig& rig)
{
  queue_ones(rig, 0);
  std::vector<Sample> own(Rig::length, Sample{0, 0});
  CHECK(rig.tap.transmit(rig.start + Rig::length / 2, Rig::rate, own.data(), own.size()) == own.data());
  CHECK(sounding(rig.step()) == 0);
  CHECK(last_tick(rig.handset).losses.late == 1);
}

void nothing_is_sent_in_another_cell(Rig& rig)
{
  queue_ones(rig, 3);
  const Timing before = last_tick(rig.handset).timing;
  rig.tti += 40;
  for (int i = 0; i < 10; ++i) {
    CHECK(sounding(rig.step()) == 0);
  }
  CHECK(last_tick(rig.handset).timing != before);
  CHECK(last_tick(rig.handset).losses.barred == 1);
}

void the_clock_goes_on_without_a_cell(Rig& rig)
{
  queue_ones(rig, 50);
  const Tick before = last_tick(rig.handset);
  for (SampleTime at = rig.start - 4 * Rig::length, i = 0; i < 20; ++i, at += 5 * Rig::length) {
    rig.tap.received(at, Rig::rate, nullptr, 5 * Rig::length);
    rig.head.follow_radio();
  }
  const Tick after = last_tick(rig.handset);
  CHECK(before.in_cell && !after.in_cell);
  CHECK(after.subframe - before.subframe == 101);
  CHECK(after.losses.barred == 1);
}

} // namespace

int main()
{
  for (const auto test : {the_last_symbol_is_a_gap_and_the_burst_stays_open_only_for_it,
                          a_burst_that_the_radio_has_passed_is_counted_and_not_sent_in_part,
                          nothing_is_sent_in_another_cell, the_clock_goes_on_without_a_cell}) {
    const auto tap = std::make_unique<Tap>();
    Rig        rig(*tap);
    test(rig);
  }
}
