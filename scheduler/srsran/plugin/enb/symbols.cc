// The hook in srsenb's PHY that shows the agent the reference symbols of the lent blocks.
#include "../core/hook.h"
#include "cell.h"

#include "srsenb/hdr/phy/lte/cc_worker.h"

namespace talkaround {

// The grid is the worker's own, and stays as its FFT left it until that worker's next subframe.
HOOK(work_ul, "_ZN6srsenb3lte9cc_worker7work_ulERK18srsran_ul_sf_cfg_tRNS_21mac_interface_phy_lte10ul_sched_tE", void,
     srsenb::lte::cc_worker* self, const srsran_ul_sf_cfg_t& subframe,
     srsenb::mac_interface_phy_lte::ul_sched_t& grants)
{
  real_work_ul(self, subframe, grants);
  const srsran_enb_ul_t& uplink = self->enb_ul;
  if (self->cc_idx == 0 && uplink.cell.cp == SRSRAN_CP_NORM) {
    cell.realtime.lookout.offer(near(subframe.tti, cell.realtime.now()),
                                reinterpret_cast<const Element*>(uplink.sf_symbols), uplink.cell.nof_prb);
  }
}

} // namespace talkaround
