#pragma once

#include "base/fingerprint.h"

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace layerwave::app {

class Launch;
struct Command;

/// A command line. Throws InputError for anything that its command does not take.
class Arguments {
public:
  explicit Arguments(std::span<char *const> words);

  /// Whether the ranks of a launcher would work together. It is asked before any error is reported,
  /// so that one rank can report it for all.
  static bool is_shared_job(std::span<char *const> words);
  /// Of all that the ranks of a job must agree on, but for the contents of its input files.
  internal::Fingerprint fingerprint() const;

  /// Null for `layerwave --help` and `layerwave --version`.
  const Command *command = nullptr;
  std::filesystem::path scene;

  bool has(std::string_view option) const { return options.contains(option); }
  /// Each value of --set, which may be repeated.
  std::vector<std::string> settings;
  /// The value of an option; empty if it is not given.
  std::string text(std::string_view option) const {
    return has(option) ? options.find(option)->second : "";
  }
  /// The value of an option that must be given.
  std::filesystem::path path(std::string_view option) const;
  /// A file to write: checked to be writable, and to be none of the inputs.
  std::filesystem::path output_file(std::string_view option, const Launch &launch) const;
  /// A whole number from 1 to `largest`.
  unsigned int count(std::string_view option, unsigned int fallback, unsigned int largest) const;

private:
  std::map<std::string, std::string, std::less<>> options;
};

} // namespace layerwave::app
