#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>

namespace layerwave::app {

class Ranks;
struct Command;

/// A command line. Throws InputError for anything that its command does not take.
class Arguments {
public:
  explicit Arguments(std::span<char *const> words);

  /// Null for `layerwave --help` and `layerwave --version`.
  const Command *command = nullptr;
  std::filesystem::path scene;

  bool has(std::string_view option) const { return options.contains(option); }
  /// The value of an option that must be given.
  std::filesystem::path path(std::string_view option) const;
  /// A file to write: checked to be writable, and to be none of the inputs.
  std::filesystem::path output_file(std::string_view option, const Ranks &ranks) const;
  /// A whole number from 1 to `largest`.
  unsigned int count(std::string_view option, unsigned int fallback, unsigned int largest) const;

private:
  std::map<std::string, std::string, std::less<>> options;
};

} // namespace layerwave::app
