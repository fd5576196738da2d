// Tests of the core that need no socket. With "blocks" it prints MCH blocks in hex, for Wireshark to judge.
#include "../core/bearers.h"
#include "../core/receiver.h"
#include "../core/settings.h"
#include "check.h"

#include <map>
#include <memory>
#include <random>
#include <thread>

using namespace talkaround;

namespace {

void reservations_begin_end_and_lapse_on_their_subframes()
{
  const auto cell = std::make_unique<Realtime>();
  cell->reserved(10200);
  const Subframe start = cell->now() + Realtime::lead;
  const Blocks   a{70, 20, 1 << 5}, b{10, 3, 1 << 5 | 1 << 6};
  Plan&          plan  = cell->plan.draft();
  plan.reservations[0] = {a, start + 45, start + 125};
  plan.reservations[1] = {b, 0, start + 9000};
  plan.count           = 2;
  plan.lapses          = start + 206;
  cell->plan.publish();
  for (Subframe ahead = 1; ahead < 300; ++ahead) { // The TTI wraps on the way.
    const PrbSet want = (ahead == 45 || ahead == 85 ? a.prbs() : 0) |
                        (ahead < 206 && (ahead % 40 == 5 || ahead % 40 == 6) ? b.prbs() : 0);
    CHECK(cell->reserved(uint32_t((start + ahead) % tti_wrap)) == want);
  }
}

void a_window_keeps_its_bytes_and_pages_take_turns()
{
  const auto cell    = std::make_unique<Realtime>();
  const auto publish = [&](uint8_t mark) {
    Pages& pages      = cell->pages.draft();
    pages.count       = 2;
    pages.lapses      = tti_wrap + 300;
    pages.pages[0][0] = mark;
    pages.pages[1][0] = uint8_t(mark + 1);
    cell->pages.publish();
  };
  const auto sent_in = [&](uint32_t tti) { return cell->reserved(tti + 6), cell->si_message(); };
  publish(10);
  CHECK(sent_in(9)[0] == 10);
  publish(20);
  CHECK(sent_in(19)[0] == 10);
  CHECK(sent_in(89)[0] == 21);
  CHECK(sent_in(169)[0] == 20);
  CHECK(sent_in(329) == nullptr);
}

void an_answer_goes_back_the_way_the_request_came()
{
  const Bytes request = from_hex("4500001f000040004011e2a9ac100002ac100001c35012a2000b0000616263");
  Pdu         pdu;
  size_t      size = 0;
  CHECK(parse_request(request.data(), request.size(), pdu.route, size) == 28 && size == 3);
  for (size_t cut = 0; cut < request.size(); ++cut) {
    CHECK(parse_request(Bytes(request.begin(), request.begin() + long(cut)).data(), cut, pdu.route, size) == 0);
  }
  uint8_t packet[64];
  pdu.size = 3;
  CHECK(to_hex(packet, write_answer(pdu, packet)) == "4500001f000040004011e2aaac100001ac10000212a2c350000b0000000000");
}

void a_queue_loses_nothing_between_threads()
{
  Queue<int, 8> queue;
  const auto    write = [&](int sign) {
    for (int i = 1; i <= 2000; ++i) {
      while (!queue.push([&](int& slot) { slot = sign * i; })) {
        std::this_thread::yield();
      }
    }
  };
  std::thread a(write, 1), b(write, -1);
  for (int up = 0, down = 0; up - down < 4000; std::this_thread::yield()) {
    queue.pop([&](int value) { CHECK(value == (value > 0 ? ++up : --down)); });
  }
  a.join();
  b.join();
}

void packets_of_any_size_cross_the_mch_whole_and_in_order(bool print)
{
  const auto mch = std::make_unique<Mch>();
  mch->block_bytes.fill(900);
  mch->block_bytes[2] = 137;
  MchPlan& plan       = mch->plan.draft();
  plan.period         = 80;
  plan.mcch_period    = 320;
  plan.signalling_mcs = 2;
  plan.place          = {-1, 0, 1, 2, -1, -1, 3, 4, 5, -1};
  plan.per_frame      = 6;
  plan.pmch_count     = 2;
  plan.pmchs          = {{{2, 20, 0, 1}, {9, 28, 1, 2}}};
  plan.bearers        = {{{1, 0, 200}, {2, 1, 2000}, {28, 2, 2000}}};
  plan.mcch_size      = 6;
  mch->plan.publish();

  std::map<std::string, std::vector<Bytes>> sent, received;
  Receiver                                  receiver;
  receiver.joined  = {"0", "1", "2"};
  receiver.on_mcch = [&](const Bytes&) {
    receiver.area = {{1, 2, 3, 6, 7, 8}, 80, {{19, 2, {{1, "0"}}}, {47, 9, {{2, "1"}, {28, "2"}}}}};
  };
  receiver.on_packet = [&](const std::string& tmgi, const Bytes& packet) { received[tmgi].push_back(packet); };
  receiver.learn(1, 2);
  std::mt19937 random(1);
  for (Subframe now = 0; now < 8000; ++now) {
    if (now < 7000 && random() % 6 == 0) {
      const size_t queue = random() % 3;
      Bytes        packet(20 + random() % (random() % 8 == 0 ? max_packet - 19 : 80), uint8_t(random()));
      mch->queues[queue].push(now, packet.data(), packet.size());
      sent[std::to_string(queue)].push_back(packet);
    }
    const Mch::Block block = mch->schedule(now);
    unsigned         mcs   = 0;
    const bool       read  = receiver.wants(uint32_t(now), mcs);
    CHECK(read == (block.bytes != nullptr) && (!read || mcs == block.mcs));
    if (read) {
      receiver.receive(block.bytes, mch->block_bytes[mcs]);
    }
    if (read && print && now < 400) {
      std::puts(to_hex(block.bytes, mch->block_bytes[mcs]).c_str());
    }
  }
  CHECK(sent.size() == 3 && sent == received);
}

void silence_is_not_an_mcch()
{
  Receiver           receiver;
  std::vector<Bytes> mcchs;
  receiver.on_mcch = [&](const Bytes& pdu) { mcchs.push_back(pdu); };
  for (const Bytes& block : {Bytes(4), Bytes{0, 0, 7, 0}}) {
    receiver.receive(block.data(), block.size());
  }
  CHECK((mcchs == std::vector<Bytes>{{7, 0}}));
}

void a_sidelink_setting_that_would_be_ignored_is_named()
{
  const auto read = [](std::map<std::string, const char*> given) {
    return read_ue_settings([&](const char* name) { return given[name]; });
  };
  const UeSettings good =
      read({{"TALKAROUND_UE_SOCKET", "ue"}, {"TALKAROUND_RF_CHANNELS", "2"}, {"TALKAROUND_SIDELINK_GAIN", "-6"}});
  CHECK(good.rf_channels == 2 && good.gain == -6 && good.warnings.empty());
  for (const UeSettings& wrong : {read({{"TALKAROUND_RF_CHANNELS", "2"}}),
                                  read({{"TALKAROUND_UE_SOCKET", "ue"}, {"TALKAROUND_RF_CHANNELS", "3"}}),
                                  read({{"TALKAROUND_UE_SOCKET", "ue"}, {"TALKAROUND_SIDELINK_GAIN", "3"}})}) {
    CHECK(wrong.rf_channels == 0 && wrong.warnings.size() == 1);
  }
  const char* const offset     = "TALKAROUND_PATH_LOSS_OFFSET";
  const UeSettings  calibrated = read({{"TALKAROUND_UE_SOCKET", "ue"}, {offset, "-7"}});
  CHECK(!good.tells_path_loss && calibrated.tells_path_loss && calibrated.path_loss_offset == -7);
  for (const UeSettings& wrong : {read({{offset, "3"}}), read({{"TALKAROUND_UE_SOCKET", "ue"}, {offset, "3 dB"}})}) {
    CHECK(!wrong.tells_path_loss && wrong.warnings.size() == 1);
  }
}

void a_wrong_setting_is_named_and_leaves_the_default()
{
  const auto with = [](const std::string& name, const char* value) {
    return read_settings([&](const char* asked) { return name == asked ? value : nullptr; });
  };
  CHECK(with("", "").warnings.empty() && with("TALKAROUND_SOCKET", "").socket == "/run/talkaround/cell.sock");
  CHECK(with("TALKAROUND_TA_OFFSET", " -12 ").ta_offset == -12 && with("TALKAROUND_COMMON_CLOCK", "1").common_clock);
  for (const char* wrong : {"4.5", "12us", "1283", "99999999999", "x"}) {
    const Settings settings = with("TALKAROUND_TA_OFFSET", wrong);
    CHECK(settings.ta_offset == 0 && settings.warnings.size() == 1);
  }
  CHECK(with("TALKAROUND_COMMON_CLOCK", "true").warnings.at(0) ==
        "TALKAROUND_COMMON_CLOCK is \"true\", not a whole number from 0 to 1, so 0 is used");

  const auto mch = std::make_unique<Mch>();
  for (const std::string wrong : {"127.0.0.1", "127.0.0.1:", "127.0.0.1:m1u", "127.0.0.1:65536", "localhost:2154"}) {
    CHECK(Bearers(*mch, {1, 2, {1}, wrong, ""}).settings()["problem"] ==
          "TALKAROUND_M1U is " + wrong + ", which is not IP:PORT");
  }
}

void a_port_for_m1u_that_was_busy_is_taken_once_it_is_free()
{
  const auto        mch     = std::make_unique<Mch>();
  auto              first   = std::make_unique<Bearers>(*mch, Mbsfn{1, 2, {1}, "127.0.0.1:0", ""});
  const std::string address = first->settings()["m1u"];
  Bearers           second(*mch, {1, 2, {1}, address, ""});
  CHECK(second.settings()["problem"] != "");
  first.reset();
  second.listen();
  CHECK(second.settings()["problem"] == "" && second.settings()["m1u"] == address);
}

} // namespace

int main(int argc, char**)
{
  reservations_begin_end_and_lapse_on_their_subframes();
  a_window_keeps_its_bytes_and_pages_take_turns();
  an_answer_goes_back_the_way_the_request_came();
  a_queue_loses_nothing_between_threads();
  silence_is_not_an_mcch();
  a_port_for_m1u_that_was_busy_is_taken_once_it_is_free();
  a_wrong_setting_is_named_and_leaves_the_default();
  a_sidelink_setting_that_would_be_ignored_is_named();
  packets_of_any_size_cross_the_mch_whole_and_in_order(argc > 1);
}
