// What the hooks in srsenb share.
#pragma once

#include "../core/control.h"
#include "../core/settings.h"

namespace srsenb {
struct rrc_cfg_t;
}

namespace talkaround {

/// The hooks that must have fired before the cell can be served, and those that show later.
enum Hook : unsigned {
  stack_hook,
  mac_hook,
  pdcp_hook,
  schedule_hook,
  subframe_hook,
  clock_hook,
  radio_hook,
  grant_hook,
  hooks
};

struct Cell {
  const Settings settings = read_settings([](const char* name) -> const char* { return std::getenv(name); });
  Realtime       realtime;
  Mch            mch;

  void fired(Hook hook)
  {
    if (!has_fired[hook].load(std::memory_order_relaxed)) {
      has_fired[hook].store(true, std::memory_order_release);
    }
  }
  std::array<std::atomic<bool>, hooks> has_fired{};

  /// Each hook writes its part before it first fires. The server's thread reads them once all have.
  CellFacts facts;
  /// Set, after facts.unsupported, for a configuration that can't be served. The hooks then change nothing.
  std::atomic<bool> refused{false};
  /// Our SI message and SIB13's, by their index in the scheduler. Zero is none.
  unsigned dmo_index = 0, sib13_index = 0;
};

/// It is never destroyed, since srsenb's threads and ours may outlive main.
extern Cell& cell;

/// Fills in facts.unsupported and refused.
void learn_support(const srsenb::rrc_cfg_t& cfg);
/// Tell the broadcast hooks how the cell is set up.
void learn_mbsfn(const srsenb::rrc_cfg_t& cfg);
void learn_phy_threads(unsigned threads);
/// Restarts a UE's inactivity timer, for a message that RRC never sees.
void note_activity(Rnti rnti);

} // namespace talkaround
