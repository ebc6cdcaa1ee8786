#pragma once

#include "fmm/grid.h"
#include "medium/layered_point.h"

#include <deque>

namespace layerwave::internal {

/// Sources emit and targets receive. It indexes arrays.
enum Role : unsigned int { source, target };
inline constexpr std::array<Role, 2> roles{source, target};

/// Consecutive points in tree order.
struct Range {
  std::uint32_t begin = 0, end = 0;

  std::uint32_t size() const { return end - begin; }
  bool operator==(const Range &) const = default;
};

using BoxIndex = std::uint32_t;
inline constexpr std::uint32_t absent = -1;

/// A cell that holds points.
struct TreeBox {
  Cell cell;
  /// This rank's sources and targets.
  std::array<Range, 2> points;
  std::array<BoxIndex, 4> children{absent, absent, absent, absent};
  bool is_split = false;

  // Only with several ranks do these differ from their defaults.
  /// The box belongs to the top of the tree, whose multipoles are summed over the ranks.
  bool shared = false;
  /// This rank holds all sources of the box.
  bool complete = true;
  /// This rank adds sources of the box to what is summed over the ranks.
  bool owned = true;
  /// The box holds a target whose field this rank needs, and not only copies of others' points.
  bool wanted = true;
  /// Some rank has a source in the box.
  bool has_sources = false;

  bool has(Role role) const {
    return role == source ? has_sources : wanted && points[target].size() > 0;
  }
};

/// An adaptive quadtree for each layer, which its users refine where that saves them work.
class Tree {
public:
  /// If `targets` is empty and `same_points` set, the sources are the targets.
  Tree(const Grid &geometry, unsigned int n_layers, std::span<const LayeredPoint> sources,
       std::span<const LayeredPoint> targets, bool same_points);

  /// Creates the children that hold points, and those in the mask `forced`. It reorders the
  /// box's points, and does nothing the second time.
  void split(BoxIndex index, unsigned int forced = 0);

  /// Splits every box that has more points than this.
  void split_larger_than(std::uint32_t size);

  /// Ends the refinement, and makes points() available.
  void freeze();

  struct Points {
    Buffer<double> x, y;
    /// The position of each in the list that was given.
    Buffer<std::uint32_t> original;
  };
  const Points &points(Role role) const { return frozen[symmetric ? source : role]; }

  std::size_t bytes() const;

  const Grid grid;
  const bool symmetric;
  /// Layer j's root is box j; children come after their parents. References stay valid.
  std::deque<TreeBox> boxes;

private:
  struct Entry {
    double x, y;
    std::uint32_t original;
  };
  std::array<Range, 4> partition(Role role, const TreeBox &box);

  std::array<Buffer<Entry>, 2> entries;
  Buffer<Entry> scratch;
  std::array<Points, 2> frozen;
};

} // namespace layerwave::internal
