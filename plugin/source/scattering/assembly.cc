#include "scattering/assembly.h"

#include "scattering/formulation.h"

#include <unordered_set>

namespace layerwave::internal {
namespace {

using Neighbours = std::vector<std::array<int, 2>>;

unsigned int n_unknowns(const Layout &layout, const Segment &segment) {
  return n_nodes * (segment.is_arm() ? 2 : 1) * (layout.bodies[segment.body].inside ? 2 : 1);
}

/// The most unknowns of a body that is inverted whole, and of a block of a larger one. An inverse
/// of 256 unknowns costs about as much to apply as the FMM does.
std::array<unsigned int, 2> group_limits(const Layout &layout, const std::vector<Segment> &segments,
                                         unsigned int n_global_refinements) {
  constexpr double memory = 1.5e9;
  std::unordered_set<std::uint64_t> lineages;
  double n_distinct = 1;
  for (const Segment &segment : segments)
    if (lineages.insert(segment.panel.lineage).second)
      n_distinct += n_unknowns(layout, segment);
  const double affordable = std::clamp(memory / (sizeof(Complex) * n_distinct), 64., 4096.);
  const double growth = std::exp2(n_global_refinements);
  return {unsigned(std::min(1024 * growth, affordable)),
          unsigned(std::min(256 * growth, affordable))};
}

/// Runs of segments that part no corner's arms.
std::vector<std::vector<unsigned int>> form_groups(const Layout &layout,
                                                   const std::vector<Segment> &segments,
                                                   const Neighbours &neighbours,
                                                   std::array<unsigned int, 2> limits) {
  std::vector<unsigned int> body_sizes(layout.bodies.size());
  for (const Segment &segment : segments)
    body_sizes[segment.body] += n_unknowns(layout, segment);
  std::vector<std::vector<unsigned int>> groups;
  unsigned int size = 0, body = -1;
  for (unsigned int i = 0; i < segments.size(); ++i) {
    if (segments[i].starts_at_corner && neighbours[i][0] >= 0)
      continue;
    std::vector<unsigned int> unit{i};
    if (segments[i].ends_at_corner && neighbours[i][1] >= 0)
      unit.push_back(neighbours[i][1]);
    const unsigned int unit_size = unit.size() * n_unknowns(layout, segments[i]);
    if (segments[i].body != body ||
        (body_sizes[body] > limits[0] && size + unit_size > limits[1])) {
      groups.emplace_back();
      size = 0;
      body = segments[i].body;
    }
    groups.back().insert(groups.back().end(), unit.begin(), unit.end());
    size += unit_size;
  }
  return groups;
}

/// Sixteen nodes resolve about a hundredth of the innermost panel.
unsigned int n_corner_levels(std::pair<double, double> singularity, double tolerance,
                             double depth) {
  const auto [exponent, size] = singularity;
  const double levels = std::max(std::log2(size / tolerance) / exponent - 5, 3.);
  return unsigned(std::min<double>(depth * levels, max_corner_levels));
}

void divide(Discretisation &discretisation, const std::vector<Group> &groups) {
  std::vector<double> work{0};
  for (const Group &group : groups) {
    const double size = discretisation.offsets[group.end] - discretisation.offsets[group.begin];
    work.push_back(work.back() + size * (1 + size / 512));
  }
  const auto boundary = [&](unsigned int rank) {
    const double share = work.back() * rank / discretisation.ranks->size();
    std::size_t g = 0;
    while (g < groups.size() && (work[g] + work[g + 1]) / 2 < share)
      ++g;
    return g < groups.size() ? groups[g].begin : discretisation.elements.size();
  };
  discretisation.first_owned = boundary(discretisation.ranks->rank());
  discretisation.end_owned = boundary(discretisation.ranks->rank() + 1);
}

std::vector<Region> make_regions(const Layout &layout, const std::vector<Element> &elements,
                                 const std::vector<std::shared_ptr<const Kernel>> &kernels) {
  // Up to this many panels, a dense product is faster than an FMM of the region's own.
  constexpr unsigned int dense_limit = 20;
  std::vector<unsigned int> counts(layout.region_media.size());
  for (const Element &element : elements)
    for (const Face &face : element.faces)
      ++counts[face.region];
  std::vector<Region> regions;
  for (std::size_t r = 0; r < counts.size(); ++r)
    regions.push_back({kernels[layout.region_media[r]], r == 0 || counts[r] > dense_limit});
  return regions;
}

} // namespace

Assembly assemble(const Layout &layout, const Mesh &mesh,
                  const std::vector<std::shared_ptr<const Kernel>> &kernels, double tolerance,
                  unsigned int n_global_refinements, std::shared_ptr<const Ranks> ranks) {
  const std::vector<Segment> &segments = mesh.segments();
  const Neighbours neighbours = find_neighbours(segments);
  std::vector<Formulation> formulations;
  for (unsigned int b = 0; b < layout.bodies.size(); ++b)
    formulations.emplace_back(layout, b);
  const auto groups = form_groups(layout, segments, neighbours,
                                  group_limits(layout, segments, n_global_refinements));
  std::vector<Box> boxes(groups.size());
  for (std::size_t g = 0; g < groups.size(); ++g)
    for (const unsigned int s : groups[g])
      boxes[g] = boxes[g].merged(segments[s].panel.box());

  Assembly assembly;
  auto discretisation = std::make_shared<Discretisation>();
  std::vector<Element> &elements = discretisation->elements;
  std::vector<Corner> &corners = discretisation->corners;
  // The first and the last element of each segment.
  std::vector<std::array<unsigned int, 2>> ends(segments.size());
  const BoxTree tree(boxes);
  for (const unsigned int g : tree.order()) {
    const unsigned int begin = elements.size();
    for (const unsigned int s : groups[g]) {
      const Segment &segment = segments[s];
      const Formulation &formulation = formulations[segment.body];
      const unsigned int first = elements.size();
      if (segment.is_arm()) {
        std::array<Panel, 2> halves = segment.panel.split();
        elements.push_back(formulation.element(segment, halves[0], segment.starts_at_corner));
        elements.push_back(formulation.element(segment, halves[1], segment.ends_at_corner));
        const int other = neighbours[s][segment.starts_at_corner ? 0 : 1];
        if (segment.ends_at_corner || other < 0) {
          const Segment *partner = other < 0 ? nullptr : &segments[other];
          corners.push_back(
              {{},
               n_corner_levels(formulation.singularity(&segment, partner), tolerance,
                               std::max(segment.depth, other < 0 ? 1 : partner->depth))});
        }
        corners.back().arms.push_back(segment.starts_at_corner
                                          ? Corner::Arm{first, first + 1, true}
                                          : Corner::Arm{first + 1, first, false});
        elements[first].zone = elements[first + 1].zone = corners.size() - 1;
      } else
        elements.push_back(formulation.element(segment, segment.panel, false));
      ends[s] = {first, unsigned(elements.size() - 1)};
      assembly.segments.resize(elements.size(), s);
    }
    assembly.groups.push_back({begin, unsigned(elements.size())});
  }
  for (std::size_t s = 0; s < segments.size(); ++s)
    if (!segments[s].ends_at_corner)
      join(elements[ends[s][1]].panel, elements[ends[neighbours[s][1]][0]].panel);

  discretisation->regions = make_regions(layout, elements, kernels);
  discretisation->ranks = std::move(ranks);
  discretisation->number_unknowns();
  divide(*discretisation, assembly.groups);
  assembly.discretisation = std::move(discretisation);
  return assembly;
}

} // namespace layerwave::internal
