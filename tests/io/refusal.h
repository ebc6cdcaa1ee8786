#pragma once

#include <layerwave/types.h>

#include <gtest/gtest.h>

#include <string>

namespace layerwave::io {

/// Whether `action` throws an InputError of one line that holds all the `words`.
template <typename Action>
testing::AssertionResult is_refused(const Action &action,
                                    std::initializer_list<const char *> words) {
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
