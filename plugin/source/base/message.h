#pragma once

#include <layerwave/types.h>

#include <array>
#include <charconv>
#include <iomanip>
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

/// A number with two digits.
inline std::string brief(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value,
                                     std::chars_format::scientific, 1)
                           .ptr};
}

/// Calls `action`, and says where any InputError or AccuracyError from it arose: it puts `place`
/// before the text. That may be a function of the error's subject, which only an error calls.
template <typename Place, typename Action>
decltype(auto) at(const Place &place, const Action &action) {
  const auto placed = [&]<typename Error>(const Error &error) {
    if constexpr (std::is_invocable_v<Place, Subject>)
      return Error(place(error.subject) + ": " + error.what(), error.subject);
    else
      return Error(message(place, ": ", error.what()), error.subject);
  };
  try {
    return action();
  } catch (const InputError &error) {
    throw placed(error);
  } catch (const AccuracyError &error) {
    throw placed(error);
  }
}

/// Gives such an error that subject.
template <typename Action>
decltype(auto) about(Subject subject, const Action &action) {
  try {
    return action();
  } catch (const InputError &error) {
    throw InputError(error.what(), subject);
  } catch (const AccuracyError &error) {
    throw AccuracyError(error.what(), subject);
  }
}

} // namespace layerwave::internal
