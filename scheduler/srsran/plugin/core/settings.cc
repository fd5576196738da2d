#include "settings.h"

#include "units.h"

#include <sstream>

namespace talkaround {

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

Settings read_settings(const std::function<const char*(const char*)>& lookup)
{
  Settings   settings;
  const auto text = [&](const char* name, const std::string& otherwise) {
    const char* value = lookup(name);
    return value != nullptr && *value != '\0' ? std::string(value) : otherwise;
  };
  const auto whole = [&](const char* name, int least, int most) {
    const std::string given = text(name, "0");
    int               value = 0;
    if (!parse_whole(given, least, most, value)) {
      settings.warnings.push_back(std::string(name) + " is \"" + given + "\", not a whole number from " + std::to_string(least) + " to " +
                                  std::to_string(most) + ", so 0 is used");
    }
    return value;
  };
  settings.socket       = text("TALKAROUND_SOCKET", settings.socket);
  settings.m1u          = text("TALKAROUND_M1U", settings.m1u);
  settings.ta_offset    = whole("TALKAROUND_TA_OFFSET", -max_ta, max_ta);
  settings.common_clock = whole("TALKAROUND_COMMON_CLOCK", 0, 1) == 1;
  return settings;
}

} // namespace talkaround
