// Tests of the rules by which the plugin fits into srsenb. It makes sockets in the present folder.
#include "../core/listener.h"
#include "../core/support.h"
#include "../core/ues.h"
#include "../enb/releases.h"
#include "check.h"

#include <memory>
#include <stdexcept>
#include <unistd.h>

using namespace talkaround;

namespace {

using News = Ues::News;

bool contains(const std::string& text, const char* part)
{
  return text.find(part) != std::string::npos;
}

void a_ue_from_another_enodeb_is_known_by_its_msg3()
{
  constexpr Rnti reserved = 70, temporary = 71;
  Ues            ues;
  CHECK(ues.take({UeEvent::corrected, reserved, 5}) == News::none);
  CHECK(ues.take({UeEvent::arrived, temporary, 12}) == News::present);
  CHECK(ues.take({UeEvent::resumed, reserved, temporary}) == News::present);
  CHECK(ues.take({UeEvent::gone, temporary}) == News::gone);
  CHECK(ues.take({UeEvent::corrected, reserved, -2}) == News::present);
  CHECK(ues.served() == std::vector<Rnti>{reserved} && ues.find(reserved)->ta == 10);
}

void a_ue_that_changes_carrier_goes_and_comes_back_with_its_route()
{
  constexpr Rnti rnti = 70;
  Ues            ues;
  const auto     hand_over = [&](Rnti temporary, int ta, unsigned carrier) {
    const News own = carrier == 0 ? News::present : News::none;
    CHECK(ues.take({UeEvent::arrived, temporary, ta, carrier}) == own);
    const News news = ues.take({UeEvent::resumed, rnti, temporary});
    CHECK(ues.take({UeEvent::gone, temporary}) == (carrier == 0 ? News::gone : News::none));
    return news;
  };
  CHECK(ues.take({UeEvent::arrived, rnti, 3, 1}) == News::none);
  ues.find(rnti)->route.lcid = 3;
  CHECK(hand_over(71, 20, 0) == News::present && ues.find(rnti)->ta == 20);
  CHECK(hand_over(72, 4, 1) == News::gone && ues.served().empty());
  CHECK(ues.take({UeEvent::corrected, rnti, 1}) == News::none);
  CHECK(hand_over(73, 21, 0) == News::present && ues.find(rnti)->ta == 21 && ues.find(rnti)->route.lcid == 3);
  CHECK(hand_over(74, 4, 1) == News::gone);
  CHECK(ues.take({UeEvent::gone, rnti}) == News::none && ues.find(rnti) == nullptr);
}

void publish(Realtime& cell, std::vector<Blocks> lent)
{
  Plan& plan  = cell.plan.draft();
  plan.count  = 0;
  plan.lapses = 3 * tti_wrap;
  for (const Blocks& blocks : lent) {
    plan.reservations[plan.count++] = {blocks, 0, plan.lapses};
  }
  cell.plan.publish();
}

void msg3_keeps_clear_of_a_channel_just_above_its_room()
{
  constexpr int low = 2, end = 23;
  const auto    cell = std::make_unique<Realtime>();
  publish(*cell, {{5, 4, 1 << 17}});
  const Lent lent = cell->lent_around(17), repeated_there = cell->lent_around(41), clear = cell->lent_around(42);
  CHECK(place_msg3(lent, low, end, 1, false) == low);
  CHECK(place_msg3(lent, low + msg3_prbs, end, 1, false) == 9);
  CHECK(place_msg3(lent, low, end, 4, false) == 9);
  CHECK(place_msg3(lent, low, end, 5, true) == no_room);
  CHECK(place_msg3(repeated_there, low, end, 4, true) == 9);
  CHECK(place_msg3(repeated_there, low, end, 5, false) == no_room);
  CHECK(place_msg3(repeated_there, low, end, 5, true) == low);
  CHECK(place_msg3(clear, low, end, 7, false) == low);
  CHECK(place_msg3(clear, low, end, 8, true) == no_room);
}

void the_repeats_of_a_msg3_keep_clear_of_a_channel_that_is_about_to_begin()
{
  const auto   cell = std::make_unique<Realtime>();
  const Blocks soon{5, 4, 1 << 7}, elsewhen{9, 4, 1 << 8}, later{13, 4, 1 << 7};
  Plan&        plan = cell->plan.draft();
  plan.lapses       = 3 * tti_wrap;
  plan.count        = 3;
  // The Msg3 is in the last subframe before the TTI wraps.
  plan.reservations[0] = {soon, 2 * tti_wrap, plan.lapses};
  plan.reservations[1] = {elsewhen, 2 * tti_wrap, plan.lapses};
  plan.reservations[2] = {later, 2 * tti_wrap + period, plan.lapses};
  cell->plan.publish();
  const Lent lent = cell->lent_around(tti_wrap - 1);
  CHECK(lent.first == 0 && lent.repeats == soon.prbs());
}

void a_request_that_finds_no_room_is_counted()
{
  const auto                 cell = std::make_unique<Realtime>();
  const std::vector<uint8_t> request(max_pdu);
  for (int i = 0; i < 256; ++i) {
    cell->uplink(70, {}, request.data(), max_pdu);
  }
  CHECK(cell->lost_uplinks == 0);
  cell->uplink(70, {}, request.data(), max_pdu);
  CHECK(cell->lost_uplinks == 1);
}

void a_plan_that_comes_after_a_msg3_was_placed_waits_for_the_next_subframe()
{
  const auto   cell = std::make_unique<Realtime>();
  const Blocks lent{5, 4, 1 << 17 | 1 << 18};
  CHECK(cell->lent_around(17).first == 0);
  publish(*cell, {lent});
  CHECK(cell->reserved(17) == 0 && cell->reserved(18) == lent.prbs() && cell->reserved(57) == lent.prbs());
}

void a_long_preamble_runs_on_into_the_next_frame()
{
  const auto each_frame = [](std::vector<int> subframes) {
    Phases phases = 0;
    for (int phase = 0; phase < period; ++phase) {
      phases |= Phases(std::count(subframes.begin(), subframes.end(), phase % 10)) << phase;
    }
    return phases;
  };
  CHECK(prach_phases(3) == each_frame({1}) && prach_phases(0) == (1 << 1 | 1 << 21));
  CHECK(prach_phases(63) == (Phases(7) << 9 | Phases(7) << 29));
  for (const unsigned config : {14, 28, 29, 44, 45}) {
    CHECK(prach_phases(config) == each_frame({0, 1, 2, 3, 4, 5, 6, 7, 8, 9}));
  }
  CHECK(prach_phases(27) == each_frame({3, 4, 6, 7, 9, 0}) && prach_phases(43) == prach_phases(27));
  CHECK(prach_phases(26) == each_frame({2, 3, 5, 6, 8, 9}) && prach_phases(42) == prach_phases(26));
  CHECK(prach_phases(52) == each_frame({4, 5, 6}));
  CHECK(prach_phases(56) == each_frame({3, 4, 5, 8, 9, 0}));
  CHECK(prach_phases(57) == each_frame({1, 2, 3, 4, 5, 6, 7, 8, 9}));
  CHECK(prach_phases(58) == each_frame({0, 2, 3, 4, 5, 6, 7, 8, 9}));
  CHECK(prach_phases(59) == each_frame({0, 1, 3, 4, 5, 6, 7, 8, 9}));
}

void a_socket_waits_for_its_folder_and_comes_back_when_it_is_removed()
{
  const char* const        path = "late/run/cell.sock";
  std::vector<std::string> said;
  auto                     now = Listener::Clock::now();
  Listener                 listener(path, [&](const std::string& sentence) { said.push_back(sentence); });
  const auto               tend   = [&] { listener.tend(now += std::chrono::seconds(1)); };
  const auto               served = [&] {
    try {
      Listener probe(path);
    } catch (const std::runtime_error& error) {
      return contains(error.what(), "another process is serving");
    }
    return false;
  };
  tend();
  CHECK(listener.fd() < 0 && said.size() == 1 && contains(said[0], "cannot serve late/run/cell.sock: No such file"));
  CHECK(::mkdir("late", 0700) == 0);
  tend();
  tend();
  CHECK(served() && said.size() == 2 && contains(said[1], "is open now"));

  CHECK(::unlink(path) == 0 && ::rmdir("late/run") == 0);
  tend();
  CHECK(served() && said.size() == 4 && contains(said[2], "has been removed"));

  CHECK(::unlink(path) == 0);
  {
    Listener other(path);
    tend();
    CHECK(contains(said.back(), "another process is serving") && served());
  }
  tend();
  CHECK(listener.fd() < 0);
}

void each_unsupported_feature_is_named()
{
  CHECK(unsupported_in({}).empty());
  const auto check = [](const char* name, bool fatal, void (*change)(Setup&)) {
    Setup setup;
    change(setup);
    const auto found = unsupported_in(setup);
    CHECK(found.size() == 1 && contains(found[0].what, name) && !found[0].change.empty());
    CHECK(refusal_for(found) == (fatal ? found[0].what : ""));
  };
  check("TDD", true, [](Setup& s) { s.tdd = true; });
  check("extended cyclic prefix", false, [](Setup& s) { s.extended_prefix = true; });
  check("NR standalone", true, [](Setup& s) { s.lte_carriers = 0; });
  check("prach_config_index 46", true, [](Setup& s) { s.prach_config = 46; });
  check("NSA", false, [](Setup& s) { s.nr_cells = 1; });
  check("further carriers", false, [](Setup& s) { s.lte_carriers = 2; });
  check("first one's uplink", false, [](Setup& s) { s.uplink_shared = true; });
  check("forced uplink frequency", false, [](Setup& s) { s.frequency_forced = true; });
  check("forced uplink frequency", false, [](Setup& s) {
    s.tdd              = true;
    s.paired_by_hand   = true;
    s.frequency_forced = true;
  });
}

// These have the shapes of the two releases' types.
struct PlainSib {
  uint32_t len;
};

struct SegmentedSib {
  std::vector<unsigned> lengths;
  unsigned              frames = 0;

  unsigned get_length() const { return lengths.at(0); }
  unsigned get_period_rf() const { return frames; }
  void     set_period_rf(unsigned value) { frames = value; }
  void     add_segment(unsigned length) { lengths.push_back(length); }
};

struct PlainRrc {
  std::array<uint8_t, 4> bytes{};

  virtual uint8_t* read_pdu_bcch_dlsch(uint8_t, uint32_t) { return bytes.data(); }
};

struct SegmentedRrc : PlainRrc {
  using PlainRrc::read_pdu_bcch_dlsch;
  virtual uint8_t* read_pdu_bcch_dlsch(uint8_t, uint32_t, uint32_t segment) { return &bytes[segment]; }
};

void an_si_message_is_widened_with_or_without_segments()
{
  PlainSib     plain{5};
  SegmentedSib segmented{{5}, 8};
  set_length(plain, 217);
  set_length(segmented, 217);
  CHECK(length_of(plain) == 217 && length_of(segmented) == 217 && segmented.frames == 8);

  PassesSegments<PlainRrc> without;
  CHECK(without.read_pdu_bcch_dlsch(0, 1) == without.bytes.data());
  SegmentedRrc                 rrc;
  PassesSegments<SegmentedRrc> with;
  with.rrc = &rrc;
  CHECK(static_cast<SegmentedRrc&>(with).read_pdu_bcch_dlsch(0, 1, 2) == &rrc.bytes[2]);
}

} // namespace

int main()
{
  a_ue_from_another_enodeb_is_known_by_its_msg3();
  a_ue_that_changes_carrier_goes_and_comes_back_with_its_route();
  msg3_keeps_clear_of_a_channel_just_above_its_room();
  the_repeats_of_a_msg3_keep_clear_of_a_channel_that_is_about_to_begin();
  a_request_that_finds_no_room_is_counted();
  a_plan_that_comes_after_a_msg3_was_placed_waits_for_the_next_subframe();
  a_long_preamble_runs_on_into_the_next_frame();
  a_socket_waits_for_its_folder_and_comes_back_when_it_is_removed();
  each_unsupported_feature_is_named();
  an_si_message_is_widened_with_or_without_segments();
}
