#pragma once

#include <layerwave/types.h>

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>
#include <unordered_map>
#include <vector>

namespace layerwave::internal {

/// Lists of numbers by key, in a file that only grows. Each record has a checksum, so whatever an
/// interruption leaves of the last one is dropped.
class Journal {
public:
  /// The file is made with the first record. Throws InputError if another file has its name.
  explicit Journal(std::filesystem::path name);

  std::optional<std::vector<Complex>> find(std::uint64_t key) const;
  /// Throws std::system_error if it cannot write.
  void add(std::uint64_t key, const std::vector<Complex> &numbers);

private:
  std::filesystem::path path;
  /// Where each record of an earlier run starts, and where the last whole one ends.
  std::unordered_map<std::uint64_t, std::uint64_t> starts;
  std::uint64_t end = 0;
  std::ofstream out;
};

} // namespace layerwave::internal
