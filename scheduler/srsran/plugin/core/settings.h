// The plugin's settings, which come from srsenb's environment.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace talkaround {

struct Settings {
  std::string socket = "/run/talkaround/cell.sock", m1u = "127.0.0.1:2154";
  int         ta_offset    = 0;
  bool        common_clock = false;
  /// A wrong value leaves its default, and a sentence here. It must not stop the cell.
  std::vector<std::string> warnings;
};

/// lookup returns a variable's value, or null.
Settings read_settings(const std::function<const char*(const char*)>& lookup);

/// Reads a decimal number with nothing but spaces around it. It is false, and leaves value alone, for anything else.
bool parse_whole(const std::string& text, int least, int most, int& value);

} // namespace talkaround
