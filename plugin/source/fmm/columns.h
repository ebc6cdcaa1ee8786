#pragma once

#include "fmm/tree.h"

#include <map>

namespace layerwave::internal {

/// A point of the tree that is near enough to a boundary to feel the waves of some level.
struct Member {
  std::uint32_t index, layer;
};

/// Those points of all layers in one column of the grid, in tree order.
struct Column {
  std::array<std::vector<Member>, 2> members;
  /// Whether the ranks add up its waves, each from the sources that it owns.
  bool shared = false;
};

/// The columns of one level, by their number.
using Columns = std::map<std::int64_t, Column>;

/// For each column of targets, the columns of sources that it still has to meet.
using ColumnPairs = std::map<std::int64_t, std::vector<std::int64_t>>;

} // namespace layerwave::internal
