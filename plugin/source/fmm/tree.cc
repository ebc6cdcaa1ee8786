#include "fmm/tree.h"

#include <algorithm>

namespace layerwave::internal {

Tree::Tree(const Grid &geometry, unsigned int n_layers, std::span<const LayeredPoint> sources,
           std::span<const LayeredPoint> targets, bool same_points)
    : grid(geometry), symmetric(same_points), boxes(n_layers) {
  for (const Role role : roles) {
    const std::span<const LayeredPoint> given = role == source ? sources : targets;
    std::vector<std::uint32_t> counts(n_layers);
    for (const LayeredPoint &point : given)
      ++counts[point.layer];
    for (std::uint32_t j = 0, begin = 0; j < n_layers; begin += counts[j++])
      boxes[j].points[role] = {begin, begin};
    entries[role].resize(given.size());
    for (std::uint32_t i = 0; i < given.size(); ++i)
      entries[role][boxes[given[i].layer].points[role].end++] = {given[i].x, given[i].y, i};
  }
  for (unsigned int j = 0; j < n_layers; ++j) {
    boxes[j].cell.layer = j;
    boxes[j].has_sources = boxes[j].points[source].size() > 0;
    if (symmetric)
      boxes[j].points[target] = boxes[j].points[source];
  }
}

std::array<Range, 4> Tree::partition(Role role, const TreeBox &box) {
  const Coordinate x = grid.centre_x(box.cell.level, box.cell.column), y = grid.centre_y(box.cell);
  const unsigned int up = grid.splits_rows(box.cell) ? 2 : 0;
  const auto quadrant = [&](const Entry &entry) {
    return unsigned(x.offset(entry.x) >= 0) + up * unsigned(y.offset(entry.y) >= 0);
  };
  const auto first = entries[role].begin();
  scratch.assign(first + box.points[role].begin, first + box.points[role].end);
  std::array<std::uint32_t, 4> counts{};
  for (const Entry &entry : scratch)
    ++counts[quadrant(entry)];
  std::array<Range, 4> ranges;
  for (std::uint32_t q = 0, begin = box.points[role].begin; q < 4; begin += counts[q++])
    ranges[q] = {begin, begin};
  for (const Entry &entry : scratch)
    first[ranges[quadrant(entry)].end++] = entry;
  return ranges;
}

void Tree::split(BoxIndex index, unsigned int forced) {
  TreeBox &box = boxes[index];
  if (box.is_split)
    return;
  box.is_split = true;
  const std::array<Range, 4> sources = partition(source, box);
  const std::array<Range, 4> targets = symmetric ? sources : partition(target, box);
  for (unsigned int q = 0; q < 4; ++q) {
    if (sources[q].size() + targets[q].size() == 0 && !(forced >> q & 1))
      continue;
    box.children[q] = boxes.size();
    boxes.push_back({.cell = grid.child(box.cell, q),
                     .points = {sources[q], targets[q]},
                     .complete = box.complete,
                     .owned = box.owned,
                     .wanted = box.wanted,
                     .has_sources = box.complete && sources[q].size() > 0});
  }
}

void Tree::split_larger_than(std::uint32_t size) {
  // The list grows as it is walked.
  for (BoxIndex index = 0; index < boxes.size(); ++index) {
    const TreeBox &box = boxes[index];
    if (std::max(box.points[source].size(), box.points[target].size()) > size &&
        box.cell.level < Grid::max_level)
      split(index);
  }
}

void Tree::freeze() {
  scratch = Buffer<Entry>();
  for (const Role role : roles) {
    Points &list = frozen[role];
    list.x.reserve(entries[role].size());
    list.y.reserve(entries[role].size());
    list.original.reserve(entries[role].size());
    for (const Entry &entry : entries[role]) {
      list.x.push_back(entry.x);
      list.y.push_back(entry.y);
      list.original.push_back(entry.original);
    }
    entries[role] = Buffer<Entry>();
  }
}

std::size_t Tree::bytes() const {
  return boxes.size() * sizeof(TreeBox) + (frozen[source].x.size() + frozen[target].x.size()) *
                                              (2 * sizeof(double) + sizeof(std::uint32_t));
}

} // namespace layerwave::internal
