// Reads the fields of a message. Each function throws std::invalid_argument with the field's name.
#pragma once

#include "bytes.h"

#include <nlohmann/json.hpp>
#include <stdexcept>

namespace talkaround {

using Json = nlohmann::json;

inline void require(bool holds, const std::string& otherwise)
{
  if (!holds) {
    throw std::invalid_argument(otherwise);
  }
}

/// The nesting is bounded before anything can recurse through it.
inline Json parse_line(const std::string& line)
{
  constexpr int max_depth = 32;
  const auto    bounded   = [](int depth, Json::parse_event_t, Json&) {
    require(depth < max_depth, "the message is nested too deeply");
    return true;
  };
  Json message = Json::parse(line, bounded, false);
  require(message.is_object(), "not a JSON object");
  return message;
}

inline std::string write_line(const Json& message)
{
  return message.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// A field that is absent is null, which stands for zero or empty.
inline const Json& field(const Json& object, const char* name)
{
  static const Json null;
  const auto        found = object.find(name);
  return found == object.end() ? null : *found;
}

inline int64_t number(const Json& value, const std::string& name, int64_t least, int64_t most)
{
  const bool whole = value.is_null() || (value.is_number_integer() &&
                                         !(value.is_number_unsigned() && value.get<uint64_t>() > uint64_t(most)));
  const auto got   = whole && !value.is_null() ? value.get<int64_t>() : 0;
  require(whole && got >= least && got <= most,
          name + " must be a whole number from " + std::to_string(least) + " to " + std::to_string(most));
  return got;
}

inline int64_t number_in(const Json& object, const char* name, int64_t least, int64_t most)
{
  return number(field(object, name), name, least, most);
}

inline const Json& list_in(const Json& object, const char* name, size_t most)
{
  const Json& value = field(object, name);
  require(value.is_null() || value.is_array(), std::string(name) + " must be a list");
  require(value.size() <= most,
          std::to_string(value.size()) + " " + name + " are past the limit of " + std::to_string(most));
  return value;
}

inline std::string text(const Json& value, const std::string& name)
{
  require(value.is_null() || value.is_string(), name + " must be a string");
  return value.is_null() ? "" : value.get<std::string>();
}

inline Bytes bytes(const Json& value, const std::string& name, size_t most)
{
  Bytes got = from_hex(text(value, name));
  require(!got.empty() && got.size() <= most,
          name + " has " + std::to_string(got.size()) + " bytes, outside 1 to " + std::to_string(most));
  return got;
}

} // namespace talkaround
