#include "settings.h"

#include "units.h"

#include <sstream>

namespace talkaround {
namespace {

struct Environment {
  const Lookup&             lookup;
  std::vector<std::string>& warnings;

  std::string text(const char* name, const std::string& otherwise) const
  {
    const char* value = lookup(name);
    return value != nullptr && *value != '\0' ? std::string(value) : otherwise;
  }

  int whole(const char* name, int least, int most) const
  {
    const std::string given = text(name, "0");
    int               value = 0;
    if (!parse_whole(given, least, most, value)) {
      warnings.push_back(std::string(name) + " is \"" + given + "\", not a whole number from " + std::to_string(least) +
                         " to " + std::to_string(most) + ", so 0 is used");
    }
    return value;
  }
};

void read_path_loss_offset(const Environment& environment, UeSettings& settings)
{
  constexpr int     most  = 200;
  const std::string name  = "TALKAROUND_PATH_LOSS_OFFSET";
  const std::string given = environment.text(name.c_str(), "");
  if (given.empty()) {
    return;
  }
  if (settings.socket.empty()) {
    settings.warnings.push_back(name + " needs TALKAROUND_UE_SOCKET, so no path loss is reported");
  } else if (parse_whole(given, -most, most, settings.path_loss_offset)) {
    settings.tells_path_loss = true;
  } else {
    settings.warnings.push_back(name + " is \"" + given + "\", not a whole number from " + std::to_string(-most) +
                                " to " + std::to_string(most) + ", so no path loss is reported");
  }
}

} // namespace

bool parse_whole(const std::string& text, int least, int most, int& value)
{
  std::istringstream words(text);
  int                number = 0;
  std::string        rest;
  if (!(words >> number) || words >> rest || number < least || number > most) {
    return false;
  }
  value = number;
  return true;
}

Settings read_settings(const Lookup& lookup)
{
  Settings    settings;
  Environment environment{lookup, settings.warnings};
  settings.socket       = environment.text("TALKAROUND_SOCKET", settings.socket);
  settings.m1u          = environment.text("TALKAROUND_M1U", settings.m1u);
  settings.ta_offset    = environment.whole("TALKAROUND_TA_OFFSET", -max_ta, max_ta);
  settings.common_clock = environment.whole("TALKAROUND_COMMON_CLOCK", 0, 1) == 1;
  settings.air_clock    = environment.text("TALKAROUND_AIR_CLOCK", "");
  return settings;
}

UeSettings read_ue_settings(const Lookup& lookup)
{
  constexpr int least_gain = -60, most_gain = 10;
  UeSettings    settings;
  Environment   environment{lookup, settings.warnings};
  settings.socket      = environment.text("TALKAROUND_UE_SOCKET", "");
  settings.rf_channels = environment.whole("TALKAROUND_RF_CHANNELS", 0, 2);
  settings.gain        = environment.whole("TALKAROUND_SIDELINK_GAIN", least_gain, most_gain);
  if (settings.rf_channels > 0 && settings.socket.empty()) {
    settings.warnings.push_back("TALKAROUND_RF_CHANNELS needs TALKAROUND_UE_SOCKET, so there is no sidelink");
    settings.rf_channels = 0;
  } else if (settings.rf_channels == 0 && settings.gain != 0) {
    settings.warnings.push_back("TALKAROUND_SIDELINK_GAIN needs TALKAROUND_RF_CHANNELS, so there is no sidelink");
  }
  read_path_loss_offset(environment, settings);
  return settings;
}

} // namespace talkaround
