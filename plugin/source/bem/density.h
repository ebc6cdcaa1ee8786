#pragma once

#include "bem/element.h"

namespace layerwave::internal {

/// An element with values for its unknowns.
struct Density {
  const Complex *set(std::size_t index) const { return &unknowns[index * element.size()]; }

  /// Calls visit(density) for each of the finest parts.
  template <typename Visit>
  void for_each_leaf(const Visit &visit) const {
    if (halves.empty())
      visit(*this);
    for (const Density &half : halves)
      half.for_each_leaf(visit);
  }

  Element element;
  /// Several sets, one after the other.
  std::vector<Complex> unknowns = {};
  /// Next to a corner the true density is that of the two halves. `unknowns` then holds the
  /// polynomial with the same moments, which has the same field at a distance.
  std::vector<Density> halves = {};
};

} // namespace layerwave::internal
