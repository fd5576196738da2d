// Hooks in srsenb's MAC and PHY: reservations, load, timing advance and the radio's clock. Only the first carrier is
// lent.
#include "../core/hook.h"
#include "cell.h"
#include "reserve.h"

#include "srsenb/hdr/phy/lte/sf_worker.h"
#include "srsenb/hdr/stack/mac/sched.h"
#include "srsenb/hdr/stack/mac/sched_grid.h"
#include "srsenb/hdr/stack/mac/ue.h"

#include <cmath>

namespace talkaround {
namespace {

using srsenb::sched_interface;

MaskCache<srsenb::prbmask_t> masks;
/// A timing advance command doesn't say whose it is, but it is written while that UE's PDU is.
thread_local Rnti assembling = 0;

void learn_layout(const srsenb::sf_sched& grid)
{
  const auto& cfg = grid.get_cc_cfg()->cfg;
  CellFacts&  f   = cell.facts;
  f.pucch         = std::min(int(grid.tti_alloc.get_pucch_width()), f.prb / 2);
  f.msg3          = {f.pucch, msg3_prbs, 0};
  // In a PRACH subframe, Msg3 goes just above the PRACH.
  f.prach = {int(cfg.prach_freq_offset), std::min(prach_prbs + msg3_prbs, f.prb - int(cfg.prach_freq_offset)),
             prach_phases(cfg.prach_config)};
}

bool is_lent(const srsenb::sf_sched& grid)
{
  return grid.get_enb_cc_idx() == 0 && !cell.refused.load(std::memory_order_relaxed);
}

/// Says whether this subframe is the last in which a preamble may be answered (TS 36.321 5.1.4).
bool is_last_chance(const srsenb::sf_sched& grid, const srsenb::pending_rar_t& answer)
{
  constexpr int window_opens = 3;
  return grid.get_tti_tx_dl() - answer.prach_tti >= window_opens + int(grid.get_cc_cfg()->cfg.prach_rar_window) - 1;
}

} // namespace

HOOK(new_tti, "_ZN6srsenb8sf_sched7new_ttiEN6srsran9tti_pointEPNS_15sf_sched_resultE", void, srsenb::sf_sched* self,
     srsran::tti_point tti_rx, srsenb::sf_sched_result* results)
{
  real_new_tti(self, tti_rx, results);
  if (!is_lent(*self)) {
    return;
  }
  const uint32_t tti = self->get_tti_tx_ul().to_uint();
  if (!cell.realtime.running()) {
    learn_layout(*self);
  }
  const PrbSet prbs = cell.realtime.reserved(tti);
  if (prbs != 0) {
    self->reserve_ul_prbs(masks.mask_of(prbs, tti, size_t(cell.facts.prb)), false);
  }
  cell.fired(subframe_hook);
}

// srsenb sets each Msg3 above the last without a look at the mask, and has sent the grant before it finds the clash.
HOOK(alloc_rar, "_ZN6srsenb8sf_sched9alloc_rarEjRKNS_13pending_rar_tENS_12rbg_intervalEj", srsenb::alloc_result,
     srsenb::sf_sched* self, uint32_t aggregation, const srsenb::pending_rar_t& answer, srsenb::rbg_interval groups,
     uint32_t count)
{
  if (!is_lent(*self)) {
    return real_alloc_rar(self, aggregation, answer, groups, count);
  }
  const uint32_t next = self->last_msg3_prb;
  const Lent     lent = cell.realtime.lent_around((self->get_tti_tx_ul() + MSG3_DELAY_MS).to_uint());
  const int start     = place_msg3(lent, int(next), int(self->max_msg3_prb), int(count), is_last_chance(*self, answer));
  if (start == no_room) {
    return srsenb::alloc_result::no_sch_space; // srsenb then tries fewer, and the rest in the next subframe.
  }
  self->last_msg3_prb = uint32_t(start);
  const auto result   = real_alloc_rar(self, aggregation, answer, groups, count);
  if (result != srsenb::alloc_result::success) {
    self->last_msg3_prb = next;
  }
  return result;
}

HOOK(ul_sched, "_ZN6srsenb5sched8ul_schedEjjRNS_15sched_interface14ul_sched_res_tE", int, srsenb::sched* self,
     uint32_t tti, uint32_t carrier, sched_interface::ul_sched_res_t& result)
{
  const int status = real_ul_sched(self, tti, carrier, result);
  if (cell.refused.load(std::memory_order_relaxed)) {
    return status;
  }
  unsigned prbs = 0;
  for (const auto& grant : result.pusch) {
    uint32_t start = 0, count = 0;
    srsran_ra_type2_from_riv(grant.dci.type2_alloc.riv, &count, &start, cell.facts.prb, cell.facts.prb);
    prbs += count;
  }
  if (carrier == 0 && prbs > 0) {
    cell.realtime.granted(prbs);
  }
  cell.fired(grant_hook);
  return status;
}

HOOK(dl_rach_info, "_ZN6srsenb5sched12dl_rach_infoEjNS_15sched_interface19dl_sched_rar_info_tE", int,
     srsenb::sched* self, uint32_t carrier, sched_interface::dl_sched_rar_info_t access)
{
  cell.realtime.ue_event({UeEvent::arrived, access.temp_crnti, int(access.ta_cmd), carrier});
  return real_dl_rach_info(self, carrier, access);
}

HOOK(ue_rem, "_ZN6srsenb5sched6ue_remEt", int, srsenb::sched* self, uint16_t rnti)
{
  cell.realtime.ue_event({UeEvent::gone, rnti, 0});
  return real_ue_rem(self, rnti);
}

HOOK(generate_pdu, "_ZN6srsenb2ue12generate_pduEjjjPKNS_15sched_interface14dl_sched_pdu_tEjj", uint8_t*,
     srsenb::ue* self, uint32_t carrier, uint32_t harq, uint32_t block, const sched_interface::dl_sched_pdu_t* elements,
     uint32_t count, uint32_t size)
{
  assembling = self->rnti;
  return real_generate_pdu(self, carrier, harq, block, elements, count, size);
}

HOOK(set_ta_cmd, "_ZN6srsran8sch_subh10set_ta_cmdEh", bool, srsran::sch_subh* self, uint8_t command)
{
  constexpr int unchanged = 31; // TS 36.213 4.2.3
  const bool    written   = real_set_ta_cmd(self, command);
  if (written && command != unchanged) {
    cell.realtime.ue_event({UeEvent::corrected, assembling, command - unchanged});
  }
  return written;
}

HOOK(set_context, "_ZN6srsenb3lte9sf_worker11set_contextERKN6srsran20phy_common_interface16worker_context_tE", void,
     srsenb::lte::sf_worker* self, const srsran::phy_common_interface::worker_context_t& context)
{
  if (cell.realtime.running()) {
    const srsran_timestamp_t& sent_at  = context.tx_time.get(0);
    const Subframe            subframe = near(context.sf_idx, cell.realtime.now()) + FDD_HARQ_DELAY_UL_MS;
    cell.realtime.epoch_us =
        int64_t(sent_at.full_secs) * 1000000 + std::llround(sent_at.frac_secs * 1e6) - 1000 * subframe;
    if (!cell.has_fired[radio_hook].load(std::memory_order_relaxed)) {
      learn_phy_threads(self->phy->params.nof_phy_threads);
    }
    cell.fired(radio_hook);
  }
  real_set_context(self, context);
}

} // namespace talkaround
