#include "scattering/grouping.h"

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

/// Runs of edges that part no corner's arms.
std::vector<EdgeGroup> form_runs(const Layout &layout, const std::vector<Edge> &edges,
                                 std::array<unsigned int, 2> limits) {
  const std::vector<std::vector<EdgeEnd>> vertices = ends_by_vertex(edges);
  std::vector<unsigned int> body_sizes(layout.bodies().size());
  for (const Edge &edge : edges)
    body_sizes[edge.cluster] += n_unknowns(edge);
  std::vector<EdgeGroup> groups;
  unsigned int body = -1;
  for (unsigned int i = 0; i < edges.size(); ++i) {
    std::vector<unsigned int> unit{i};
    if (edges[i].is_arm()) {
      unit.clear();
      for (const EdgeEnd &end : vertices[edges[i].vertices[edges[i].at_corner[1]]])
        unit.push_back(end.edge);
    }
    if (unit[0] != i)
      continue;
    unsigned int unit_size = 0;
    for (const unsigned int e : unit)
      unit_size += n_unknowns(edges[e]);
    if (edges[i].cluster != body ||
        (!groups.back().is_whole && groups.back().n_unknowns + unit_size > limits[1])) {
      body = edges[i].cluster;
      groups.push_back({{}, 0, body_sizes[body] <= limits[0]});
    }
    groups.back().edges.insert(groups.back().edges.end(), unit.begin(), unit.end());
    groups.back().n_unknowns += unit_size;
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
  for (unsigned int b = 0; b < layout.bodies().size(); ++b)
    if (const std::optional<unsigned int> parent = layout.bodies()[b].parent;
        parent && groups[body_groups[*parent]].is_whole)
      links.push_back({1, {body_groups[b], body_groups[*parent]}});
  std::ranges::stable_sort(links, {}, &Link::gap);
  return links;
}

} // namespace

std::vector<EdgeGroup> group_edges(const Layout &layout, const std::vector<Edge> &edges,
                                   double memory) {
  const std::array<unsigned int, 2> limits = group_limits(edges, memory);
  std::vector<EdgeGroup> groups = form_runs(layout, edges, limits);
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
    // Across a very narrow gap a Krylov method hardly converges, which is worth a larger inverse.
    if (first == second || kept.n_unknowns + other.n_unknowns > (gap < 1e-4   ? 8
                                                                 : gap < 1e-3 ? 2
                                                                              : 1) *
                                                                    limits[0])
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
