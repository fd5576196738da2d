// Takes the MBSFN subframes over from srsenb's own eMBMS while a plan has bearers.
#include "../core/hook.h"
#include "cell.h"

#include "srsenb/hdr/phy/phy_common.h"
#include "srsenb/hdr/stack/mac/mac.h"
#include "srsenb/hdr/stack/rrc/rrc_config.h"

namespace talkaround {
namespace {

constexpr int      capable_subframes[] = {1, 2, 3, 6, 7, 8};
constexpr unsigned control_symbols     = 2;

/// The PHY asks what a subframe is, and then asks the MAC for its bytes.
thread_local Mch::Block block;
unsigned                mbsfn_subframes = 0;
std::atomic<bool>       usable{false};

std::vector<int> subframes_of(uint64_t bitmap)
{
  std::vector<int> subframes;
  for (int i = 0; i < 6; ++i) {
    if ((bitmap >> (5 - i) & 1) != 0) {
      subframes.push_back(capable_subframes[i]);
    }
  }
  return subframes;
}

} // namespace

void learn_mbsfn(const srsenb::rrc_cfg_t& cfg)
{
  const auto& patterns = cfg.sibs[1].sib2().mbsfn_sf_cfg_list;
  const auto& areas    = cfg.sibs[12].sib13_v920().mbsfn_area_info_list_r9;
  Mbsfn&      m        = cell.facts.mbsfn;
  cell.facts.has_mbsfn = true;
  m.m1u                = cell.settings.m1u;
  if (patterns.size() != 1 || areas.size() != 1 || patterns[0].radioframe_alloc_period.to_number() != 1 ||
      patterns[0].sf_alloc.type().value != asn1::rrc::mbsfn_sf_cfg_s::sf_alloc_c_::types::one_frame) {
    m.problem = "sib.conf needs one MBSFN area, radioframeAllocationPeriod = 1 and subframeAllocationNumFrames = 1";
    return;
  }
  const auto& mcch = areas[0].mcch_cfg_r9;
  m.area_id        = areas[0].mbsfn_area_id_r9;
  m.signalling_mcs = mcch.sig_mcs_r9.to_number();
  m.subframes      = subframes_of(patterns[0].sf_alloc.one_frame().to_number());
  if (m.subframes.empty() || subframes_of(mcch.sf_alloc_info_r9.to_number()) != std::vector<int>{m.subframes[0]} ||
      mcch.mcch_offset_r9 != 0 || areas[0].non_mbsfn_region_len.to_number() != control_symbols) {
    m.problem = "sib.conf needs sf_alloc_info to name the first MBSFN subframe alone, "
                "mcch_offset = 0 and non_mbsfn_region_length = \"s2\"";
    return;
  }
  for (const int subframe : m.subframes) {
    mbsfn_subframes |= 1U << subframe;
  }
  cell.mch.first_subframe = m.subframes[0];
  for (unsigned mcs = 0; mcs <= max_pmch_mcs; ++mcs) {
    cell.mch.block_bytes[mcs] =
        size_t(srsran_ra_tbs_from_idx(srsran_ra_tbs_idx_from_mcs(mcs, false, false), cfg.cell.nof_prb)) / 8;
  }
}

void learn_phy_threads(unsigned threads)
{
  Mbsfn& m = cell.facts.mbsfn;
  if (m.problem.empty() && threads != 1) { // With more, subframes are not asked for in order.
    m.problem = "broadcast needs expert.nof_phy_threads = 1";
  }
  usable = cell.facts.has_mbsfn && m.problem.empty();
}

HOOK(is_mbsfn_sf, "_ZN6srsenb10phy_common11is_mbsfn_sfEP18srsran_mbsfn_cfg_tj", bool, srsenb::phy_common* self,
     srsran_mbsfn_cfg_t* cfg, uint32_t tti)
{
  const bool ready = usable.load(std::memory_order_acquire);
  block            = ready ? cell.mch.schedule(near(tti, cell.realtime.now())) : Mch::Block{};
  if (!block.ours) {
    return real_is_mbsfn_sf(self, cfg, tti);
  }
  cfg->mbsfn_area_id           = uint8_t(cell.facts.mbsfn.area_id);
  cfg->non_mbsfn_region_length = control_symbols;
  cfg->mbsfn_mcs               = uint8_t(block.mcs);
  cfg->enable                  = block.bytes != nullptr;
  cfg->is_mcch                 = block.has_mcch;
  return (mbsfn_subframes >> (tti % 10) & 1) != 0;
}

HOOK(get_mch_sched,
     "_ZN6srsenb3mac13get_mch_schedEjbRN6srsran14bounded_vectorINS_21mac_interface_phy_lte10dl_sched_tELm5EEE", int,
     srsenb::mac* self, uint32_t tti, bool is_mcch, srsenb::mac_interface_phy_lte::dl_sched_list_t& results)
{
  if (!block.ours) {
    return real_get_mch_sched(self, tti, is_mcch, results);
  }
  results[0].pdsch[0].dci.rnti = block.bytes != nullptr ? SRSRAN_MRNTI : 0;
  results[0].pdsch[0].data[0]  = const_cast<uint8_t*>(block.bytes);
  return SRSRAN_SUCCESS;
}

} // namespace talkaround
