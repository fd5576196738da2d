// Reads from srsenb's configuration what the plugin doesn't support.
#include "../core/hook.h"
#include "cell.h"

#include "srsenb/hdr/stack/rrc/rrc_config.h"

#include <cmath>

namespace talkaround {
namespace {

constexpr double hertz_in_megahertz = 1e6, same_within_hertz = 1e3;

double nominal_uplink(const srsenb::cell_cfg_t& carrier)
{
  const uint32_t earfcn = carrier.ul_earfcn != 0 ? carrier.ul_earfcn : srsran_band_ul_earfcn(carrier.dl_earfcn);
  return hertz_in_megahertz * srsran_band_fu(earfcn);
}

double uplink(const srsenb::cell_cfg_t& carrier)
{
  return carrier.ul_freq_hz > 0 ? carrier.ul_freq_hz : nominal_uplink(carrier);
}

bool same(double hertz, double other)
{
  return std::abs(hertz - other) < same_within_hertz;
}

bool is_paired_by_hand(const srsenb::cell_cfg_t& carrier)
{
  if (carrier.ul_freq_hz <= 0) {
    return is_fdd_uplink(carrier.ul_earfcn);
  }
  const double nominal = hertz_in_megahertz * srsran_band_fd(carrier.dl_earfcn);
  return !same(carrier.ul_freq_hz, carrier.dl_freq_hz > 0 ? carrier.dl_freq_hz : nominal);
}

void judge(const Setup& setup)
{
  cell.facts.unsupported = unsupported_in(setup);
  cell.refused           = !refusal_for(cell.facts.unsupported).empty();
}

} // namespace

void learn_support(const srsenb::rrc_cfg_t& cfg)
{
  const auto& first  = cfg.cell_list.at(0);
  const auto& common = cfg.sibs[1].sib2().rr_cfg_common;
  Setup       setup;
  setup.lte_carriers = unsigned(cfg.cell_list.size());
  setup.nr_cells     = cfg.num_nr_cells;
  setup.prach_config = common.prach_cfg.prach_cfg_info.prach_cfg_idx;

  const bool fdd_frames  = cfg.cell.frame_type == SRSRAN_FDD;
  setup.tdd              = !fdd_frames || srsran_band_is_tdd(srsran_band_get_band(first.dl_earfcn));
  setup.paired_by_hand   = fdd_frames && is_paired_by_hand(first);
  setup.extended_prefix  = cfg.cell.cp != SRSRAN_CP_NORM || common.ul_cp_len.value != asn1::rrc::ul_cp_len_e::len1;
  setup.frequency_forced = !same(uplink(first), nominal_uplink(first));
  setup.uplink_shared =
      std::any_of(cfg.cell_list.begin() + 1, cfg.cell_list.end(),
                  [&](const srsenb::cell_cfg_t& other) { return same(uplink(other), uplink(first)); });
  judge(setup);
}

// srsenb starts its LTE stack first, if it has one. The arguments are only passed on, so NR's headers aren't needed.
HOOK(
    nr_init,
    "_ZN6srsenb12gnb_stack_nr4initERKNS_16gnb_stack_args_tERKNS_12rrc_nr_cfg_tEPNS_22phy_interface_stack_nrEPNS_12x2_interfaceE",
    int, void* self, const void* args, const void* cfg, void* phy, void* x2)
{
  if (!cell.has_fired[stack_hook].load() && !cell.refused) { // A refused LTE cell keeps its own reason.
    Setup standalone;
    standalone.lte_carriers = 0;
    judge(standalone);
  }
  return real_nr_init(self, args, cfg, phy, x2);
}

} // namespace talkaround
