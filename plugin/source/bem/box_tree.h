#pragma once

#include "special/numbers.h"

#include <algorithm>
#include <vector>

namespace layerwave::internal {

/// A closed rectangle along the axes; empty at first.
struct Box {
  Box() = default;
  explicit Box(Complex z) : left(z.real()), right(left), bottom(z.imag()), top(bottom) {}

  Box merged(Box other) const {
    other.left = std::min(left, other.left);
    other.right = std::max(right, other.right);
    other.bottom = std::min(bottom, other.bottom);
    other.top = std::max(top, other.top);
    return other;
  }
  Box grown(double margin) const {
    return Box({left - margin, bottom - margin}).merged(Box({right + margin, top + margin}));
  }
  bool meets(const Box &other) const {
    return left <= other.right && other.left <= right && bottom <= other.top && other.bottom <= top;
  }
  Complex center() const { return {(left + right) / 2, (bottom + top) / 2}; }
  double size() const { return std::max(right - left, top - bottom); }
  /// The largest coordinate, which sets the rounding inside the box.
  double magnitude() const { return std::max({-left, right, -bottom, top}); }

  double left = infinity, right = -infinity, bottom = infinity, top = -infinity;
};

/// A hierarchy over boxes of any sizes, to find those that meet a given one.
class BoxTree {
public:
  BoxTree() = default;
  explicit BoxTree(const std::vector<Box> &boxes);

  /// Their places in the list, ascending.
  std::vector<unsigned int> meeting(const Box &box) const;

  /// All places, along a space-filling curve: every half of every part is split across its longer
  /// side.
  const std::vector<unsigned int> &order() const { return places; }

private:
  Box build(const std::vector<Box> &boxes, std::size_t node, std::size_t begin, std::size_t end);
  void collect(const Box &box, std::size_t node, std::size_t begin, std::size_t end,
               std::vector<unsigned int> &found) const;

  std::vector<unsigned int> places;
  /// In depth-first order.
  std::vector<Box> bounds;
};

} // namespace layerwave::internal
