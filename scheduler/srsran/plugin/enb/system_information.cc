// Gives the direct-mode SIB and SIB13 an SI message each, and supplies their bytes while the cell runs.
#include "../core/hook.h"
#include "cell.h"
#include "releases.h"

#include "srsenb/hdr/stack/enb_stack_lte.h"
#include "srsran/version.h"

#include <cstring>

namespace talkaround {

namespace {

using asn1::rrc::sib_type_e;

/// srsenb reads as many bytes as the block has, so ours are padded.
SiMessage idle_message{}, stock_sib13{};

bool take_out(srsenb::rrc_cfg_t& cfg, sib_type_e type)
{
  auto& schedule = cfg.sib1.sched_info_list;
  for (auto message = schedule.begin(); message != schedule.end(); ++message) {
    auto&      blocks = message->sib_map_info;
    const auto found =
        std::find_if(blocks.begin(), blocks.end(), [&](sib_type_e other) { return other.value == type.value; });
    if (found != blocks.end()) {
      std::rotate(found, found + 1, blocks.end());
      blocks.resize(blocks.size() - 1);
      if (blocks.size() == 0 && message != schedule.begin()) { // The first also holds SIB2.
        schedule.erase(message);
      }
      return true;
    }
  }
  return false;
}

unsigned add_message(srsenb::rrc_cfg_t& cfg, const std::vector<sib_type_e>& blocks, unsigned frames)
{
  asn1::rrc::sched_info_s message;
  asn1::number_to_enum(message.si_periodicity, frames);
  for (const sib_type_e block : blocks) {
    message.sib_map_info.push_back(block);
  }
  cfg.sib1.sched_info_list.push_back(message);
  return cfg.sib1.sched_info_list.size();
}

/// SIB3 moves into our message because an unmodified srsue reads only those that hold a block which it needs.
void schedule_messages(srsenb::rrc_cfg_t& cfg)
{
  constexpr unsigned      sib18_slot = 17;
  std::vector<sib_type_e> ours{sib_type_e::sib_type18_v1250};
  if (take_out(cfg, sib_type_e::sib_type3)) {
    ours.push_back(sib_type_e::sib_type3);
  }
  const bool     has_sib13 = cfg.enable_mbsfn && take_out(cfg, sib_type_e::sib_type13_v920);
  const unsigned window    = cfg.sib1.si_win_len.to_number();
  unsigned       frames    = 8;
  while (10 * frames < (cfg.sib1.sched_info_list.size() + 1 + has_sib13) * window) {
    frames *= 2;
  }
  cfg.sibs[sib18_slot].set_sib18_v1250();
  cell.dmo_index          = add_message(cfg, ours, frames);
  cell.realtime.si_period = 10 * frames;
  cell.realtime.si_offset = (cell.dmo_index - 1) * window;
  if (has_sib13) {
    cell.sib13_index = add_message(cfg, {sib_type_e::sib_type13_v920}, 2 * frames);
  }
}

/// Returns the largest SI message that leaves some of a subframe for paging, at the code rate that srsenb allows.
size_t largest_message(unsigned prb, float bits_per_element)
{
  constexpr unsigned elements_per_prb = 108, crc = 24, rows = 27;
  const float room = float(prb - std::max(prb / 8, 1u)) * elements_per_prb * std::min(bits_per_element, 1.8F) - crc;
  int         bits = 0;
  for (unsigned row = 0; row < rows && float(srsran_ra_tbs_from_idx(row, 3)) <= room; ++row) {
    bits = srsran_ra_tbs_from_idx(row, 3);
  }
  return size_t(bits) / 8;
}

void learn_identity(const srsenb::stack_args_t& args, const srsenb::rrc_cfg_t& cfg)
{
  constexpr size_t useful_message = 160;
  const auto&      carrier        = cfg.cell_list.at(0);
  std::string      mcc, mnc;
  char             identity[16];
  srsran::mcc_to_string(args.s1ap.mcc, &mcc);
  srsran::mnc_to_string(args.s1ap.mnc, &mnc);
  std::snprintf(identity, sizeof identity, ":%07x", args.s1ap.enb_id << 8 | carrier.cell_id);
  CellFacts& f = cell.facts;
  f.software   = "srsenb " SRSRAN_VERSION_STRING " with the Talkaround plugin";
  f.ecgi       = mcc + "/" + mnc + identity;
  f.pci        = carrier.pci;
  f.tac        = carrier.tac;
  f.dl_earfcn  = carrier.dl_earfcn;
  f.ul_earfcn  = carrier.ul_earfcn != 0 ? carrier.ul_earfcn : srsran_band_ul_earfcn(carrier.dl_earfcn);
  f.prb        = int(cfg.cell.nof_prb);
  f.si_size    = largest_message(cfg.cell.nof_prb, args.mac.sched.max_sib_coderate);
  f.ta_offset  = cell.settings.ta_offset;
  f.has_epoch  = cell.settings.common_clock;
  f.air_clock  = cell.settings.air_clock;
  f.warnings   = cell.settings.warnings;
  if (f.si_size < useful_message) {
    f.warnings.push_back("an SI message holds only " + std::to_string(f.si_size) +
                         " bytes; raise scheduler.max_sib_coderate");
  }
}

/// Stands between the MAC and RRC.
class Broadcaster final : public PassesSegments<srsenb::rrc_interface_mac>
{
public:
  using PassesSegments::read_pdu_bcch_dlsch;

  uint8_t* read_pdu_bcch_dlsch(const uint8_t carrier, const uint32_t index) override
  {
    const uint8_t* ours = nullptr;
    if (carrier == 0 && index == cell.dmo_index) {
      ours = cell.realtime.si_message();
      return ours != nullptr ? const_cast<uint8_t*>(ours) : idle_message.data();
    }
    if (carrier == 0 && index == cell.sib13_index && index != 0) {
      ours = cell.mch.sib13_message(cell.realtime.now());
      return ours != nullptr ? const_cast<uint8_t*>(ours) : stock_sib13.data();
    }
    return rrc->read_pdu_bcch_dlsch(carrier, index);
  }

  void upd_user(uint16_t temporary, uint16_t rnti) override
  {
    cell.realtime.ue_event({UeEvent::resumed, rnti, temporary});
    rrc->upd_user(temporary, rnti);
  }

  int add_user(uint16_t rnti, const srsenb::sched_interface::ue_cfg_t& cfg) override
  {
    return rrc->add_user(rnti, cfg);
  }
  void set_activity_user(uint16_t rnti) override { rrc->set_activity_user(rnti); }
  void set_radiolink_dl_state(uint16_t rnti, bool good) override { rrc->set_radiolink_dl_state(rnti, good); }
  void set_radiolink_ul_state(uint16_t rnti, bool good) override { rrc->set_radiolink_ul_state(rnti, good); }
  bool is_paging_opportunity(uint32_t tti, uint32_t* size) override { return rrc->is_paging_opportunity(tti, size); }
  void read_pdu_pcch(uint32_t tti, uint8_t* payload, uint32_t size) override { rrc->read_pdu_pcch(tti, payload, size); }
};

Broadcaster broadcaster;

/// Keeps what srsenb packed for an SI message, and fixes the length that it is sent with.
Bytes widen(srsenb::sched_interface::cell_cfg_t& carrier, unsigned index, size_t size, SiMessage& padded)
{
  const uint8_t* packed = broadcaster.rrc->read_pdu_bcch_dlsch(0, index);
  const Bytes    stock(packed, packed + length_of(carrier.sibs[index]));
  std::copy(stock.begin(), stock.end(), padded.begin());
  set_length(carrier.sibs[index], unsigned(std::max(size, stock.size())));
  return stock;
}

} // namespace

void note_activity(Rnti rnti)
{
  broadcaster.set_activity_user(rnti);
}

HOOK(
    stack_init,
    "_ZN6srsenb13enb_stack_lte4initERKNS_12stack_args_tERKNS_9rrc_cfg_tEPNS_23phy_interface_stack_lteEPNS_12x2_interfaceE",
    int, srsenb::enb_stack_lte* self, const srsenb::stack_args_t& args, const srsenb::rrc_cfg_t& given,
    srsenb::phy_interface_stack_lte* phy, srsenb::x2_interface* x2)
{
  learn_support(given);
  if (cell.refused) {
    return real_stack_init(self, args, given, phy, x2);
  }
  srsenb::rrc_cfg_t cfg = given;
  learn_identity(args, cfg);
  schedule_messages(cfg);
  if (cell.sib13_index != 0) {
    learn_mbsfn(cfg);
  }
  cell.fired(stack_hook);
  return real_stack_init(self, args, cfg, phy, x2);
}

HOOK(
    mac_init,
    "_ZN6srsenb3mac4initERKNS_10mac_args_tERKSt6vectorINS_10cell_cfg_tESaIS5_EEPNS_23phy_interface_stack_lteEPNS_17rlc_interface_macEPNS_17rrc_interface_macE",
    bool, srsenb::mac* self, const srsenb::mac_args_t& args, const srsenb::cell_list_t& cells,
    srsenb::phy_interface_stack_lte* phy, srsenb::rlc_interface_mac* rlc, srsenb::rrc_interface_mac* rrc)
{
  if (cell.refused) {
    return real_mac_init(self, args, cells, phy, rlc, rrc);
  }
  broadcaster.rrc = rrc;
  cell.fired(mac_hook);
  return real_mac_init(self, args, cells, phy, rlc, &broadcaster);
}

HOOK(cell_cfg, "_ZN6srsenb5sched8cell_cfgERKSt6vectorINS_15sched_interface10cell_cfg_tESaIS3_EE", int,
     srsenb::sched* self, const std::vector<srsenb::sched_interface::cell_cfg_t>& given)
{
  auto carriers = given;
  if (cell.dmo_index != 0 && broadcaster.rrc != nullptr) {
    cell.facts.si_host = widen(carriers.at(0), cell.dmo_index, cell.facts.si_size, idle_message);
    if (cell.sib13_index != 0) {
      widen(carriers.at(0), cell.sib13_index, sib13_bytes, stock_sib13);
    }
    cell.fired(schedule_hook);
  }
  return real_cell_cfg(self, carriers);
}

} // namespace talkaround
