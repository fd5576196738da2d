#include "support.h"

namespace talkaround {
namespace {

constexpr bool fatal = true, partial = false;

/// TS 36.211 table 5.7.1-2 also leaves out 60 and 61, but srsenb gives those a PRACH.
bool has_no_prach(unsigned config)
{
  return config == 30 || config == 46 || config == 62 || config > 63;
}

} // namespace

std::vector<Unsupported> unsupported_in(const Setup& setup)
{
  if (setup.lte_carriers == 0) {
    return {{"NR standalone is not supported, since there is no LTE uplink to lend",
             "put a cell in cell_list of rr.conf, and empty nr_cell_list", fatal}};
  }
  std::vector<Unsupported> found;
  if (setup.tdd && !setup.paired_by_hand) {
    found.push_back({"TDD is not supported, since a TDD band has no uplink carrier to lend",
                     "set dl_earfcn to a channel of an FDD band", fatal});
  }
  if (has_no_prach(setup.prach_config)) {
    found.push_back({"prach_config_index " + std::to_string(setup.prach_config) +
                         " is not supported, since it gives an FDD cell no PRACH",
                     "choose another in sib.conf, such as 3", fatal});
  }
  if (!found.empty()) {
    return found; // The rest matter only in a cell that is served.
  }
  if (setup.extended_prefix) {
    found.push_back({"the extended cyclic prefix is not supported: channels keep the normal one, and so leak more into "
                     "the PRBs beside them",
                     "set expert.extended_cp = false, and ul_cp_length = \"len1\" in sib.conf", partial});
  }
  if (setup.lte_carriers > 1) {
    found.push_back({"further carriers are not supported: only the first carrier is lent, and a member on another gets "
                     "no answer",
                     "run an srsenb and an agent for each cell that members may use", partial});
  }
  if (setup.uplink_shared) {
    found.push_back({"a further carrier on the first one's uplink is not supported: its UEs send on the lent blocks",
                     "give each cell in rr.conf an EARFCN of its own", partial});
  }
  if (setup.nr_cells > 0) {
    found.push_back(
        {"NR (NSA) is not supported: once a UE's bearer has moved to NR, requests by --gateway get no answer",
         "empty nr_cell_list in rr.conf, or send requests by --srsue", partial});
  }
  if (setup.frequency_forced) {
    found.push_back({"a forced uplink frequency is not supported: neighbours and handsets are told the EARFCN's",
                     "take ul_freq out of enb.conf and rr.conf, or force the same one in every cell", partial});
  }
  return found;
}

std::string refusal_for(const std::vector<Unsupported>& features)
{
  std::string refusal;
  for (const Unsupported& feature : features) {
    if (feature.fatal) {
      refusal += (refusal.empty() ? "" : "; ") + feature.what;
    }
  }
  return refusal;
}

} // namespace talkaround
