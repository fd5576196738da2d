// The command line of talkaround-radio.
#pragma once

#include "device.h"

#include <chrono>
#include <string>
#include <vector>

namespace talkaround {
namespace radio {

constexpr int no_earfcn = -1;

struct Options {
  bool        help = false;
  std::string socket;
  /// middle is the middle of the ten channels. The command line gives either it or one EARFCN.
  Hertz middle    = 0;
  int   ul_earfcn = no_earfcn, dl_earfcn = no_earfcn;
  /// The gains are in dB.
  double tx_gain = 0, rx_gain = 0, sidelink_gain = 0;
  Hertz  freq_offset = 0;
  /// These three go to srsRAN as they are.
  std::string device_name = "auto", device_args = "auto", time_adv_nsamples = "auto";
  bool        continuous_tx = true;

  std::chrono::milliseconds patience{1000};
  bool                      patience_given = false;
};

extern const char* const usage;

/// Takes the arguments after the program's name. Throws std::invalid_argument, which names the option.
Options parse_options(const std::vector<std::string>& arguments);

} // namespace radio
} // namespace talkaround
