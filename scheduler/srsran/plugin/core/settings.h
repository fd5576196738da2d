// The plugin's settings, which come from the environment of srsenb or srsue.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace talkaround {

struct Settings {
  std::string socket = "/run/talkaround/cell.sock", m1u = "127.0.0.1:2154";
  int         ta_offset    = 0;
  bool        common_clock = false;
  std::string air_clock;
  /// A wrong value leaves its default, and a sentence here. It must not stop the cell.
  std::vector<std::string> warnings;
};

struct UeSettings {
  /// socket is empty while the plugin is off.
  std::string socket;
  /// rf_channels is 0 for no sidelink, 1 to send it, and 2 to listen as well. gain is in dB.
  int rf_channels = 0, gain = 0;
  /// srsue's estimate of the path loss is reported only once the operator has said how many dB it is too low.
  bool                     tells_path_loss  = false;
  int                      path_loss_offset = 0;
  std::vector<std::string> warnings;
};

/// Returns a variable's value, or null.
using Lookup = std::function<const char*(const char*)>;

Settings   read_settings(const Lookup& lookup);
UeSettings read_ue_settings(const Lookup& lookup);

/// Reads a decimal number with nothing but spaces around it. It is false, and leaves value alone, for anything else.
bool parse_whole(const std::string& text, int least, int most, int& value);

} // namespace talkaround
