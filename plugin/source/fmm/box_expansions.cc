#include "fmm/box_expansions.h"

#include <tbb/parallel_for.h>

#include <algorithm>

namespace layerwave::internal {

BoxExpansions::BoxExpansions(const Medium &stack, const Tree &boxes, const Accuracy &wanted,
                             CoefficientLayout &storage)
    : accuracy(wanted), medium(stack), tree(boxes), layout(storage) {}

int BoxExpansions::order_at(const Cell &cell, int columns, int rows) const {
  const Grid &grid = tree.grid;
  const double distance =
      std::hypot(std::max(0., columns - 0.5) * grid.width(cell.level),
                 std::max(0., rows - 0.5) * grid.height(cell.layer, cell.level));
  return free_space_order(medium.material(cell.layer).wavenumber,
                          grid.radius(cell.layer, cell.level), distance, accuracy);
}

const ExpansionShape &BoxExpansions::shape(const Cell &cell) {
  if (const auto known = shapes.find({cell.layer, cell.level}); known != shapes.end())
    return known->second;
  const Grid &grid = tree.grid;
  const Complex k = medium.material(cell.layer).wavenumber;
  const double radius = grid.radius(cell.layer, cell.level), width = grid.width(cell.level);
  int order = order_at(cell, 2, 0);
  if (grid.n_rows(cell.layer, cell.level) > 1)
    order = std::max(order, order_at(cell, 0, 2));
  if (!is_free_space(medium) && std::abs(k) * width <= accuracy.wave_limit())
    order = std::max(order, wave_order(k, radius, grid.height(cell.layer, cell.level) / 2,
                                       accuracy.wave_limit() / width, accuracy));
  // A derivative multiplies the terms that are dropped by about their order, for which 8 stands.
  // Many entries are dropped, so each gets a hundredth of the tolerance. Both are empirical.
  const double negligible = 0.01 * accuracy.tolerance / std::pow(8, accuracy.n_derivatives);
  return shapes.try_emplace({cell.layer, cell.level}, k, radius, order, negligible).first->second;
}

Offset BoxExpansions::request(BoxIndex box, Role role) {
  if (box >= offsets[role].size())
    offsets[role].resize(tree.boxes.size(), absent);
  Offset &offset = offsets[role][box];
  if (offset == absent)
    offset = layout.allocate(shape(tree.boxes[box].cell).length());
  return offset;
}

/// Whether this rank passes the box's expansion to or from its children or its points.
bool BoxExpansions::takes_part(const TreeBox &box, Role role) const {
  return box.has(role) && (role == target || box.owned || !box.shared);
}

void BoxExpansions::extend_to_leaves(Tree &refinable) {
  for (BoxIndex index = 0; index < tree.boxes.size(); ++index)
    for (const Role role : roles) {
      const TreeBox &box = tree.boxes[index];
      if (!is_requested(index, role) || !takes_part(box, role))
        continue;
      const ExpansionShape &own = shape(box.cell);
      if (std::abs(own.wavenumber) * own.radius > max_leaf_size)
        refinable.split(index);
      for (const BoxIndex child : box.children)
        if (child != absent && takes_part(tree.boxes[child], role))
          request(child, role);
    }
}

void BoxExpansions::schedule() {
  const Grid &grid = tree.grid;
  for (const Role role : roles) {
    std::map<std::tuple<unsigned int, unsigned int, unsigned int>, Translations::Index> matrices;
    const Tree::Points &points = tree.points(role);
    for (BoxIndex index = 0; index < tree.boxes.size(); ++index) {
      const TreeBox &box = tree.boxes[index];
      if (!is_requested(index, role) || !takes_part(box, role))
        continue;
      const Cell &cell = box.cell;
      const ExpansionShape &own = shape(cell);
      const Offset offset = request(index, role);
      if (const Range range = box.points[role]; !box.is_split)
        leaves[role].push_back({&own,
                                {&points.x[range.begin], &points.y[range.begin], range.size(),
                                 grid.centre_x(cell.level, cell.column), grid.centre_y(cell),
                                 own.radius, own.wavenumber},
                                range.begin,
                                offset});
      for (unsigned int q = 0; q < 4; ++q) {
        const BoxIndex child = box.children[q];
        if (child == absent || !takes_part(tree.boxes[child], role))
          continue;
        shifts[role].resize(std::max<std::size_t>(shifts[role].size(), cell.level + 1));
        Translations &level = shifts[role][cell.level];
        const auto [matrix, is_new] = matrices.try_emplace({cell.layer, cell.level, q});
        if (is_new) {
          const ExpansionShape &small = shape(tree.boxes[child].cell);
          const double dx = ((q & 1) - 0.5) * grid.width(cell.level + 1),
                       sign = role == source ? -1 : 1;
          const double dy = grid.splits_rows(cell)
                                ? ((q >> 1) - 0.5) * grid.height(cell.layer, cell.level + 1)
                                : 0;
          matrix->second =
              level.add_matrix(shift_matrix(small, own, sign * dx, sign * dy, role == source));
        }
        if (role == source)
          level.add(matrix->second, request(child, role), offset);
        else
          level.add(matrix->second, offset, request(child, role));
      }
    }
    std::ranges::sort(leaves[role], {}, &Leaf::first);
    for (Translations &level : shifts[role])
      level.schedule();
  }
}

void BoxExpansions::upward(const Workspace &work) const {
  tbb::parallel_for(std::size_t(0), leaves[source].size(), [&](std::size_t i) {
    const Leaf &leaf = leaves[source][i];
    points_to_multipole(*leaf.shape, leaf.disc, work.strengths.from(leaf.first), work.dipoles,
                        work.at(leaf.offset, 0, 0));
  });
  for (std::size_t level = shifts[source].size(); level-- > 0;)
    shifts[source][level].apply(work);
}

void BoxExpansions::downward(const Workspace &work) const {
  for (const Translations &level : shifts[target])
    level.apply(work);
  tbb::parallel_for(std::size_t(0), leaves[target].size(), [&](std::size_t i) {
    const Leaf &leaf = leaves[target][i];
    local_to_points(*leaf.shape, work.at(leaf.offset, 0, 0), leaf.disc, work.field.from(leaf.first),
                    work.gradients);
  });
}

std::size_t BoxExpansions::bytes() const {
  std::size_t total = 0;
  for (const Role role : roles) {
    total += offsets[role].size() * sizeof(Offset) + leaves[role].capacity() * sizeof(Leaf);
    for (const Translations &level : shifts[role])
      total += level.bytes();
  }
  return total;
}

} // namespace layerwave::internal
