#pragma once

#include "base/box.h"

#include <vector>

namespace layerwave::internal {

/// A hierarchy over boxes of any sizes, to find those that meet a given one.
class BoxTree {
public:
  BoxTree() = default;
  /// With a period, each box stands for all its repeats along x.
  explicit BoxTree(const std::vector<Box> &boxes, double repeat = 0);

  /// Their places in the list, ascending.
  std::vector<unsigned int> meeting(const Box &box) const;

  /// All places, along a space-filling curve: every half of every part is split across its longer
  /// side.
  const std::vector<unsigned int> &order() const { return places; }

private:
  Box build(const std::vector<Box> &boxes, std::size_t node, std::size_t begin, std::size_t end);
  void collect(const Box &box, std::size_t node, std::size_t begin, std::size_t end,
               std::vector<unsigned int> &found) const;

  double period = 0;
  std::vector<unsigned int> places;
  /// In depth-first order. A subtree over m boxes has 2m - 1 nodes, which locates a second child.
  std::vector<Box> bounds;
};

} // namespace layerwave::internal
