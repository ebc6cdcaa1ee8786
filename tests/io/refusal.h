#pragma once

#include <layerwave/types.h>

#include <gtest/gtest.h>

#include <string>

namespace layerwave::io {

using Words = std::initializer_list<const char *>;

inline std::string repeated(const std::string &text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i)
    all += text;
  return all;
}

/// Whether `action` throws an InputError of one line that holds all the `words`.
template <typename Action>
testing::AssertionResult is_refused(const Action &action, Words words) {
  try {
    action();
  } catch (const InputError &error) {
    const std::string text = error.what();
    for (const char *word : words)
      if (text.find(word) == std::string::npos || text.find('\n') != std::string::npos)
        return testing::AssertionFailure() << '"' << text << "\" lacks \"" << word << '"';
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "it was accepted";
}

} // namespace layerwave::io
