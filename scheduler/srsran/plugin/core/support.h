// Which of srsenb's configurations the plugin can't serve, or can serve only in part.
#pragma once

#include <string>
#include <vector>

namespace talkaround {

/// What matters of srsenb's configuration. The band, the PRACH and the frequency are the first carrier's.
struct Setup {
  unsigned lte_carriers = 1, nr_cells = 0, prach_config = 0;
  bool     tdd = false, extended_prefix = false;
  /// paired_by_hand says that the uplink was named, apart from the downlink. srsenb sends FDD frames in any band, so
  /// that makes a TDD band's cell an FDD one.
  bool paired_by_hand = false;
  /// frequency_forced says that the uplink is not where its EARFCN puts it, and uplink_shared that a further carrier
  /// has the same one.
  bool frequency_forced = false, uplink_shared = false;
};

struct Unsupported {
  /// what names the feature and says what follows, and change says how to do without it.
  std::string what, change;
  /// A fatal one leaves the cell as srsenb alone would run it, and every agent is refused.
  bool fatal = false;
};

std::vector<Unsupported> unsupported_in(const Setup& setup);

/// Returns why the cell can't be served at all, or nothing.
std::string refusal_for(const std::vector<Unsupported>& features);

} // namespace talkaround
