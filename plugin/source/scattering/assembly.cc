#include "scattering/assembly.h"

#include "scattering/formulation.h"
#include "scattering/grouping.h"

namespace layerwave::internal {
namespace {

std::vector<Region> make_regions(const Layout &layout, const std::vector<Element> &elements,
                                 const std::vector<std::shared_ptr<const Kernel>> &kernels,
                                 bool is_one_group) {
  // Up to so many panels, a dense matrix is faster than an FMM of the region's own. If the scene is
  // one group, the preconditioner needs that matrix anyway, so it pays for more panels and in
  // layers too. Both limits are empirical.
  constexpr unsigned int small_interior = 12, small_scene = 24;
  std::vector<unsigned int> counts(layout.region_media.size());
  std::vector<Box> boxes(counts.size());
  for (const Element &element : elements)
    for (const Face &face : element.faces) {
      counts[face.region] += element.panel.channel == 0 ? 1 : 0;
      boxes[face.region] = boxes[face.region].merged(element.panel.box());
    }
  std::vector<Region> regions;
  for (std::size_t r = 0; r < counts.size(); ++r) {
    const std::shared_ptr<const Kernel> &kernel = kernels[layout.region_media[r]];
    const bool is_dense =
        is_one_group ? counts[r] <= small_scene && kernel->near_cells(boxes[r]).last == 0
                     : r > 0 && counts[r] <= small_interior && !layout.geometry->is_periodic[r] &&
                           is_free_space(kernel->medium());
    regions.push_back({kernel, !is_dense});
  }
  return regions;
}

} // namespace

Assembly assemble(const Layout &layout, const Mesh &mesh,
                  const std::vector<std::shared_ptr<const Kernel>> &kernels, double tolerance,
                  std::shared_ptr<const Communicator> ranks) {
  const std::vector<Edge> &edges = mesh.edges();
  const std::vector<std::vector<EdgeEnd>> vertices = ends_by_vertex(edges);
  const unsigned int n = layout.n_channels();
  std::vector<Formulation> formulations;
  formulations.reserve(n);
  for (unsigned int channel = 0; channel < n; ++channel)
    formulations.emplace_back(layout, channel == 0 ? nullptr : formulations.data());
  const std::vector<EdgeGroup> groups =
      group_edges(layout.of(n - 1), edges, MemoryBudget(ranks->memory()).inverses / (n * n));
  std::vector<Box> boxes(groups.size());
  for (std::size_t g = 0; g < groups.size(); ++g)
    for (const unsigned int s : groups[g].edges)
      boxes[g] = boxes[g].merged(edges[s].panel.box());

  Assembly assembly;
  auto discretisation = std::make_shared<Discretisation>();
  std::vector<Element> &elements = discretisation->elements;
  // The first and the last element of each edge, in channel 0. Those of channel 1 follow them.
  std::vector<std::array<unsigned int, 2>> ends(edges.size());
  const std::vector<double> splits = mesh.arm_splits(tolerance);
  const BoxTree tree(boxes);
  for (const unsigned int g : tree.order()) {
    const unsigned int begin = elements.size();
    for (const unsigned int s : groups[g].edges) {
      const Edge &edge = edges[s];
      // Of two mirror images, one ends at its corner, or lies to the left.
      const bool is_left = edge.is_arm()
                               ? edge.at_corner[1]
                               : edge.panel.box().center().real() < boxes[g].center().real();
      const auto add = [&](const Panel &panel, bool at_corner) {
        for (const Formulation &formulation : formulations)
          elements.push_back(formulation.element(edge, panel, at_corner));
        if (n == 2 && is_left)
          elements.back().negate();
      };
      const unsigned int first = elements.size();
      if (edge.is_arm()) {
        const std::array<Panel, 2> halves = edge.panel.split(splits[s]);
        for (const unsigned int side : {0, 1})
          add(halves[side], edge.at_corner[side]);
      } else
        add(edge.panel, false);
      ends[s] = {first, unsigned(elements.size() - n)};
      assembly.edges.resize(elements.size(), s);
      assembly.at_kink.resize(elements.size(), edge.at_kink[0] || edge.at_kink[1]);
    }
    assembly.groups.push_back({begin, unsigned(elements.size())});
  }
  for (const std::vector<EdgeEnd> &vertex : vertices) {
    if (vertex.empty())
      continue;
    const Edge &edge = edges[vertex[0].edge];
    if (!edge.at_corner[vertex[0].side]) {
      // Any other vertex that is no corner is a cusp.
      if (vertex.size() == 2 && vertex[0].side != vertex[1].side &&
          (edge.at_kink[1] || dot(edge.heading(1), edges[vertex[1].edge].heading(0)) < 0))
        for (unsigned int c = 0; c < n; ++c)
          join(elements[ends[vertex[0].edge][1] + c].panel,
               elements[ends[vertex[1].edge][0] + c].panel);
      continue;
    }
    Corner &corner = discretisation->corners.emplace_back();
    double depth = 1;
    corner.is_mild = true;
    for (const auto [arm, side] : vertex)
      for (unsigned int c = 0; c < n; ++c) {
        corner.arms.push_back({ends[arm][side] + c, ends[arm][1 - side] + c, side == 0});
        for (const unsigned int e : ends[arm])
          elements[e + c].zone = discretisation->corners.size() - 1;
        depth = std::max(depth, edges[arm].depth);
        corner.is_mild = corner.is_mild && formulations[c].is_mild(edges[arm]);
      }
    corner.tolerance = tolerance / depth;
    corner.subject = layout.geometry->subject(edge.body);
    corner.name = layout.geometry->name(edge.body);
  }

  discretisation->regions = make_regions(layout, elements, kernels, groups.size() == 1);
  discretisation->ranks = std::move(ranks);
  discretisation->finish();
  discretisation->divide(assembly.groups);
  assembly.discretisation = std::move(discretisation);
  return assembly;
}

} // namespace layerwave::internal
