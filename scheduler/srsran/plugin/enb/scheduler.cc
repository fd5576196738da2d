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

/// The PUCCH's width is worked out inside the scheduler, so it is read off the top of an empty grid.
void learn_layout(const srsenb::sf_sched& grid)
{
  constexpr int prach_prbs = 6, msg3_prbs = 3;
  const auto&   cfg = grid.get_cc_cfg()->cfg;
  CellFacts&    f   = cell.facts;
  while (f.pucch < f.prb / 2 && grid.get_ul_mask().test(f.prb - 1 - f.pucch)) {
    ++f.pucch;
  }
  f.msg3 = {f.pucch, msg3_prbs, 0};
  // In a PRACH subframe, Msg3 goes just above the PRACH.
  f.prach = {int(cfg.prach_freq_offset), std::min(prach_prbs + msg3_prbs, f.prb - int(cfg.prach_freq_offset)), 0};
  for (uint32_t phase = 0; phase < period; ++phase) {
    f.prach.subframes |= Phases(srsran_prach_in_window_config_fdd(cfg.prach_config, phase, -1)) << phase;
  }
}

} // namespace

HOOK(new_tti, "_ZN6srsenb8sf_sched7new_ttiEN6srsran9tti_pointEPNS_15sf_sched_resultE", void, srsenb::sf_sched* self,
     srsran::tti_point tti_rx, srsenb::sf_sched_result* results)
{
  real_new_tti(self, tti_rx, results);
  if (self->get_enb_cc_idx() != 0) {
    return;
  }
  const uint32_t tti = self->get_tti_tx_ul().to_uint();
  if (!cell.realtime.running()) {
    if (srsran_prach_in_window_config_fdd(self->get_cc_cfg()->cfg.prach_config, tti, -1) &&
        self->get_cc_cfg()->cfg.prach_config != 14) {
      return; // The PRACH could be taken for the PUCCH.
    }
    learn_layout(*self);
  }
  const PrbSet prbs = cell.realtime.reserved(tti);
  if (prbs != 0) {
    self->reserve_ul_prbs(masks.mask_of(prbs, tti, size_t(cell.facts.prb)), false);
  }
  cell.fired(subframe_hook);
}

HOOK(ul_sched, "_ZN6srsenb5sched8ul_schedEjjRNS_15sched_interface14ul_sched_res_tE", int, srsenb::sched* self,
     uint32_t tti, uint32_t carrier, sched_interface::ul_sched_res_t& result)
{
  const int status = real_ul_sched(self, tti, carrier, result);
  unsigned  prbs   = 0;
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
  if (carrier == 0) {
    cell.realtime.ue_event({UeEvent::arrived, access.temp_crnti, int(access.ta_cmd)});
  }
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
