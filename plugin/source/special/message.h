#pragma once

#include <locale>
#include <sstream>
#include <string>

namespace layerwave::internal {

/// Joins text and numbers into the message of an exception.
template <typename... Parts>
std::string message(const Parts &...parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(10);
  (text << ... << parts);
  return text.str();
}

} // namespace layerwave::internal
