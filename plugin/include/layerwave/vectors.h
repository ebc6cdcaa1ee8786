#pragma once

#include <layerwave/types.h>

#include <algorithm>
#include <type_traits>
#include <vector>

// What the templates of the other headers need to take any of deal.II's complex vectors: serial or
// distributed, with blocks or without.
namespace layerwave::internal {

template <typename Vector, typename = void>
inline constexpr bool has_blocks = false;
template <typename Vector>
inline constexpr bool has_blocks<Vector, std::void_t<typename Vector::BlockType>> = true;

/// Calls visit(block) for each block; a vector without any is its own.
template <typename Vector, typename Visit>
void for_each_block(Vector &vector, const Visit &visit) {
  if constexpr (has_blocks<std::remove_const_t<Vector>>)
    for (unsigned int b = 0; b < vector.n_blocks(); ++b)
      visit(vector.block(b));
  else
    visit(vector);
}

/// This rank's entries, block after block.
template <typename Vector>
std::vector<Complex> owned_entries(const Vector &vector) {
  std::vector<Complex> entries;
  for_each_block(vector, [&](const auto &block) {
    entries.insert(entries.end(), block.begin(), block.end());
  });
  return entries;
}

/// The reverse. Throws InputError if their number differs.
template <typename Vector>
void set_owned_entries(Vector &vector, const std::vector<Complex> &entries) {
  std::size_t size = 0;
  for_each_block(vector, [&](const auto &block) { size += block.end() - block.begin(); });
  if (size != entries.size())
    throw InputError("a vector has the wrong size, or the wrong division among ranks");
  auto next = entries.begin();
  for_each_block(vector, [&](auto &block) {
    std::copy_n(next, block.end() - block.begin(), block.begin());
    next += block.end() - block.begin();
  });
}

} // namespace layerwave::internal
