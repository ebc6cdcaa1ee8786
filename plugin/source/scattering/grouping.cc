#include "scattering/grouping.h"

#include "scattering/cusps.h"

#include <numeric>
#include <unordered_set>

namespace layerwave::internal {
namespace {

unsigned int n_unknowns(const Edge &edge) {
  return n_nodes * (edge.is_arm() ? 2 : 1) * (edge.inside ? 2 : 1);
}

/// The most unknowns of a body that is inverted whole, and of a block of a larger one. An inverse
/// of 256 unknowns costs about as much to apply as the FMM does.
std::array<unsigned int, 2> group_limits(const std::vector<Edge> &edges, double memory) {
  std::unordered_set<std::uint64_t> hashes;
  double n_distinct = 1;
  for (const Edge &edge : edges)
    if (hashes.insert(edge.panel.translation_hash).second)
      n_distinct += n_unknowns(edge);
  const double affordable =
      std::clamp(memory / (sizeof(std::complex<float>) * n_distinct), 64., 4096.);
  return {unsigned(std::min(1024., affordable)), unsigned(std::min(256., affordable))};
}

/// Edges that must stay together: one alone, or the arms of a corner.
std::vector<EdgeGroup> form_units(const std::vector<Edge> &edges,
                                  const std::vector<std::vector<EdgeEnd>> &vertices,
                                  unsigned int begin, unsigned int end) {
  std::vector<EdgeGroup> units;
  for (unsigned int i = begin; i < end; ++i) {
    EdgeGroup unit;
    for (const EdgeEnd &arm : edges[i].is_arm() ? vertices[edges[i].vertices[edges[i].at_corner[1]]]
                                                : std::vector{EdgeEnd{i, 0}}) {
      unit.edges.push_back(arm.edge);
      unit.n_unknowns += n_unknowns(edges[arm.edge]);
    }
    if (unit.edges[0] == i)
      units.push_back(std::move(unit));
  }
  return units;
}

/// Halves the units across the longer side of their box, until each part has at most `limit`
/// unknowns or one unit.
void add_patches(std::vector<EdgeGroup> &groups, std::span<EdgeGroup> units,
                 const std::vector<Edge> &edges, unsigned int limit) {
  const auto place = [&](const EdgeGroup &unit) {
    return edges[unit.edges[0]].panel.at(0).rounded();
  };
  EdgeGroup all{{}, 0, false};
  Box box;
  for (const EdgeGroup &unit : units) {
    all.edges.insert(all.edges.end(), unit.edges.begin(), unit.edges.end());
    all.n_unknowns += unit.n_unknowns;
    box.include(place(unit));
  }
  if (all.n_unknowns <= limit || units.size() == 1)
    return groups.push_back(std::move(all));
  std::ranges::stable_sort(units, {}, [&](const EdgeGroup &unit) {
    return box.width() > box.height() ? place(unit).real() : place(unit).imag();
  });
  add_patches(groups, units.first(units.size() / 2), edges, limit);
  add_patches(groups, units.subspan(units.size() / 2), edges, limit);
}

/// Whether the sides of a body run close beside each other: a rectangle does from 13 to 1.
bool is_slender(std::span<const Edge> outline) {
  const Position origin = outline[0].point(0);
  double length = 0, area = 0;
  for (const Edge &edge : outline) {
    length += edge.panel.length();
    area += dot(edge.panel.at(0) - origin, edge.panel.normal(0)) * edge.panel.length() / 2;
  }
  return length * length > 60 * std::abs(area);
}

/// A small cluster whole, a large body in runs along its curves, and a large cluster of several, or
/// a slender body, in patches: their curves run side by side, and few fields then cross from one
/// group to the next.
std::vector<EdgeGroup> form_runs(const std::vector<Edge> &edges,
                                 std::array<unsigned int, 2> limits) {
  const std::vector<std::vector<EdgeEnd>> vertices = ends_by_vertex(edges);
  std::vector<EdgeGroup> groups;
  for (unsigned int begin = 0, end = 0; begin < edges.size(); begin = end) {
    unsigned int size = 0;
    bool is_bundle = false;
    for (; end < edges.size() && edges[end].cluster == edges[begin].cluster; ++end) {
      size += n_unknowns(edges[end]);
      is_bundle = is_bundle || edges[end].body != edges[begin].body;
    }
    is_bundle = is_bundle || is_slender(std::span(edges).subspan(begin, end - begin));
    std::vector<EdgeGroup> units = form_units(edges, vertices, begin, end);
    const bool is_whole = size <= (is_bundle ? 2 : 1) * limits[0];
    if (is_bundle && !is_whole) {
      add_patches(groups, units, edges, limits[0]);
      continue;
    }
    for (const EdgeGroup &unit : units) {
      if (&unit == units.data() ||
          (!is_whole && groups.back().n_unknowns + unit.n_unknowns > limits[1]))
        groups.push_back({{}, 0, is_whole});
      groups.back().edges.insert(groups.back().edges.end(), unit.edges.begin(), unit.edges.end());
      groups.back().n_unknowns += unit.n_unknowns;
    }
  }
  return groups;
}

/// Two groups with the gap between them, over the length of a panel.
struct Link {
  double gap;
  std::array<unsigned int, 2> groups;
};

/// The narrowest gaps first, since the condition number grows as they close; then each body with
/// the one that holds it.
std::vector<Link> find_links(const Layout &layout, const std::vector<Edge> &edges,
                             const std::vector<EdgeGroup> &groups) {
  constexpr double narrow = 0.01;
  std::vector<unsigned int> group_of(edges.size()), body_groups(layout.bodies().size());
  std::vector<Box> boxes(edges.size());
  for (unsigned int g = 0; g < groups.size(); ++g)
    for (const unsigned int s : groups[g].edges) {
      group_of[s] = body_groups[edges[s].body] = g;
      boxes[s] = edges[s].panel.box();
    }
  const BoxTree tree(boxes);
  std::vector<Link> links;
  for (unsigned int s = 0; s < edges.size(); ++s) {
    const Panel &panel = edges[s].panel;
    for (const unsigned int other : tree.meeting(boxes[s].grown(narrow * panel.length()))) {
      if (group_of[other] == group_of[s])
        continue;
      double gap = infinity;
      for (const double t : {-0.9, -0.45, 0., 0.45, 0.9})
        gap = std::min(gap, edges[other].panel.distance(panel.at(t)) / panel.length());
      // In whole octaves, so that copies are joined alike.
      if (gap < narrow)
        links.push_back({std::exp2(std::logb(gap)), {group_of[s], group_of[other]}});
    }
  }
  // A plasmon keeps the panels short, so its gap does not look narrow.
  for (const PlasmonGap &gap : find_plasmon_gaps(layout, edges))
    links.push_back({0, {group_of[gap.edges[0]], group_of[gap.edges[1]]}});
  for (unsigned int b = 0; b < layout.bodies().size(); ++b)
    if (const std::optional<unsigned int> parent = layout.bodies()[b].parent;
        parent && layout.bodies()[b].cell == 0 && layout.bodies()[*parent].cell == 0 &&
        groups[body_groups[*parent]].is_whole)
      links.push_back({1, {body_groups[b], body_groups[*parent]}});
  std::ranges::stable_sort(links, {}, &Link::gap);
  return links;
}

} // namespace

std::vector<EdgeGroup> group_edges(const Layout &layout, const std::vector<Edge> &edges,
                                   double memory) {
  const std::array<unsigned int, 2> limits = group_limits(edges, memory);
  std::vector<EdgeGroup> groups = form_runs(edges, limits);
  std::vector<unsigned int> joined_to(groups.size());
  std::iota(joined_to.begin(), joined_to.end(), 0);
  const auto root = [&](unsigned int g) {
    while (joined_to[g] != g)
      g = joined_to[g];
    return g;
  };
  for (const auto &[gap, pair] : find_links(layout, edges, groups)) {
    const auto [first, second] = std::minmax({root(pair[0]), root(pair[1])});
    EdgeGroup &kept = groups[first], &other = groups[second];
    // Across a very narrow gap a Krylov method hardly converges, which is worth a larger inverse;
    // and so is the rest of a gap that has made one.
    const unsigned int factor =
        gap < 1e-4 || (gap < 1 && std::max(kept.n_unknowns, other.n_unknowns) > 2 * limits[0]) ? 8
        : gap < 1e-3                                                                           ? 2
                                                                                               : 1;
    if (first == second || kept.n_unknowns + other.n_unknowns > factor * limits[0])
      continue;
    kept.edges.insert(kept.edges.end(), other.edges.begin(), other.edges.end());
    kept.n_unknowns += other.n_unknowns;
    kept.is_whole = kept.is_whole && other.is_whole;
    other = {};
    joined_to[second] = first;
  }
  std::erase_if(groups, [](const EdgeGroup &group) { return group.edges.empty(); });
  return groups;
}

} // namespace layerwave::internal
