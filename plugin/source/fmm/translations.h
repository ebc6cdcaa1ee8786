#pragma once

#include "fmm/workspace.h"

namespace layerwave::internal {

/// A linear map between two lists of coefficients, which may skip some at their ends.
struct TranslationMatrix {
  /// `size` consecutive entries from `first` on, of a list of that length.
  struct Window {
    unsigned int length, first, size;
  };
  Window to, from;
  /// By columns; or if `toeplitz`, entry (i, j) is entries[i - j + from.size - 1].
  std::vector<Complex> entries = {};
  bool toeplitz = false;
};

/// Sums of translations, to += matrix·from, that may be done in any order.
///
/// Those that share a matrix become one matrix product. Threads split the destinations.
class Translations {
public:
  using Index = std::uint32_t;

  Index add_matrix(TranslationMatrix matrix);
  void add(Index matrix, Offset from, Offset to) { pending.push_back({matrix, from, to}); }

  /// Call once, after the last add().
  void schedule();
  void apply(const Workspace &work) const;

  std::size_t bytes() const;

private:
  struct Entry {
    Index matrix;
    Offset from, to;
  };
  void multiply(const Workspace &work, const Entry *first, std::size_t n) const;

  std::vector<TranslationMatrix> matrices;
  std::vector<Entry> pending;
  /// Each has its own destinations, and is sorted by matrix.
  std::vector<std::vector<Entry>> tasks;
};

/// Keeps OpenBLAS, if that is the BLAS, from starting threads inside ours while it lives.
class SerialBlas {
public:
  SerialBlas();
  ~SerialBlas();
  SerialBlas(const SerialBlas &) = delete;
  SerialBlas &operator=(const SerialBlas &) = delete;
};

} // namespace layerwave::internal
