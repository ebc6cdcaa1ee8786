// The panels of a Mesh where two boundaries are tangent, or nearly touch.
#include "scattering/mesh.h"

#include "kernel/image.h"
#include "medium/sheet.h"

namespace layerwave::internal {
namespace {

/// The modulus of what a side or a boundary reflects of very short waves.
double reflection_between(Complex a, Complex b) {
  return std::abs((a - b) / (a + b));
}

double reflection_of(const Layout &layout, const Edge &edge) {
  if (edge.is_impenetrable() || !edge.sheets.empty() || layout.condition_on(edge))
    return 1;
  return reflection_between(layout.material_in(edge.outside, edge.layer).flux_weight,
                            layout.behind(edge).flux_weight);
}

double reflection_of(const Medium &medium, unsigned int boundary) {
  if (boundary % medium.n_layers() == 0 || exists(medium.sheet_above(boundary)))
    return 1;
  return reflection_between(medium.material(boundary - 1).flux_weight,
                            medium.material(boundary).flux_weight);
}

} // namespace

/// Whether the gap between an edge and another curve, or a boundary of its layer, is narrow and
/// changes along it by a large factor. A narrow gap of even width needs no small panels.
///
/// Where a circle of radius R touches a line, the nth image of the field lies R/n from the contact.
/// It has been reflected n times by both sides, and matters only while that leaves the tolerance.
/// So the panels shrink until the gap's slope is 3/n, where 16 nodes still have digits to spare.
bool Mesh::closes_in(std::size_t index, const BoxTree &tree, double tolerance) const {
  const Edge &edge = list[index];
  const Panel &panel = edge.panel;
  const Body &body = layout->bodies()[edge.body];
  // Where a curve touches an interface, the error estimate takes over.
  if (edge.is_arm() || edge.at_kink[0] || edge.at_kink[1] ||
      panel.length() < 1e-4 * body.box.size())
    return false;
  const double narrow = panel.length() / 20;
  const auto varies = [&](double reflection, const auto &gap_at) {
    double least = infinity, most = 0;
    for (int i = -4; i <= 4; ++i) {
      const double gap = gap_at(panel.at(i / 4.));
      least = std::min(least, gap);
      most = std::max(most, gap);
    }
    // Without any contrast a few halvings remain, for the change of k.
    const double both = std::max(reflection * reflection_of(*layout, edge), 0.03),
                 slope = both < 0.9 ? std::log(both) / std::log(tolerance) : 0;
    return least < narrow && most > 6 * least && most - least > 3 * slope * panel.length();
  };
  const Medium &outside = layout->medium_of(edge.outside);
  // Small panels in a closed cusp would only make the equations singular.
  const bool rests_on_wall = edge.is_impenetrable() && (layout->geometry->grazes_wall(edge, 0) ||
                                                        layout->geometry->grazes_wall(edge, 1));
  for (const unsigned int boundary : {edge.layer, edge.layer + 1})
    if (const double level = boundary_height(outside, boundary);
        !edge.is_flat() && std::isfinite(level) && !rests_on_wall &&
        varies(reflection_of(outside, boundary),
               [&](const Position &point) { return 2 * std::abs(point.rounded().imag() - level); }))
      return true;

  std::vector<unsigned int> others = tree.meeting(panel.box().grown(narrow));
  std::erase_if(others, [&](unsigned int j) {
    const bool is_repeat =
        layout->geometry->lattice.cell((list[j].panel.at(0) - panel.at(0)).real()) != 0;
    return (list[j].body == edge.body && list[j].curve == edge.curve && !is_repeat) ||
           std::ranges::find_first_of(list[j].vertices, edge.vertices) != list[j].vertices.end();
  });
  double reflection = 0;
  for (const unsigned int j : others)
    reflection = std::max(reflection, reflection_of(*layout, list[j]));
  return !others.empty() && varies(reflection, [&](const Position &point) {
    double gap = infinity;
    for (const unsigned int j : others)
      gap = std::min(gap, distance(list[j].panel, point));
    return gap;
  });
}

/// The radians of a plasmon along an edge in a cusp, as far as that wave is above the tolerance.
double Mesh::gap_phase(const Edge &edge, double tolerance) const {
  double phase = 0;
  for (const GapWave &wave : gap_waves)
    if (const auto x = wave.span(*layout->geometry, edge.panel); x && (*x)[1] > wave.end(tolerance))
      phase = std::max(phase, 2 * std::abs(wave.mu) / wave.curvature *
                                  (1 / std::max((*x)[0], wave.end(tolerance) / 2) - 1 / (*x)[1]));
  return phase;
}

bool Mesh::is_beyond_gap_wave(const Edge &edge, double tolerance) const {
  return std::ranges::any_of(gap_waves, [&](const GapWave &wave) {
    const auto x = wave.span(*layout->geometry, edge.panel);
    return x && (*x)[0] < wave.end(tolerance);
  });
}

/// Toward the point at which two sound-soft sides or walls are tangent, the field fades like
/// exp(-πs/gap) at the distance s. This marks the arms on which it is below rounding, and halves
/// the others.
Mesh::Cuts Mesh::darken_cusps() {
  constexpr double dark_slope = 0.08;
  const auto is_soft = [&](const Edge &edge) {
    return !edge.inside && layout->condition_on(edge).value_or(Condition{}).is_soft;
  };
  Cuts cuts(list.size());
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(list))
    for (const auto [i, side] : ends)
      for (const auto [j, other_side] : ends)
        if (Edge &edge = list[i];
            !edge.at_corner[side] && !edge.is_dark && is_soft(edge) && is_soft(list[j]) &&
            (i == j ? grazed_wall(*layout, edge, side).value_or(Condition{}).is_soft
                    : dot(edge.heading(side), list[j].heading(other_side)) > 0.999)) {
          // In a grating the two arms may lie whole periods apart.
          const Complex chord = edge.point(1 - side) - edge.point(side);
          const double gap = i == j ? std::abs(chord.imag())
                                    : list[j].panel.distance(list[j].point(other_side) + chord);
          edge.is_dark = !edge.is_arm() && gap < dark_slope * edge.panel.length() &&
                         wavenumber_at(edge) * gap < 0.3;
          // Halving both alike would never make them equally long.
          if (const double share = list[j].panel.length() / edge.panel.length();
              !edge.is_dark && share < 1.01)
            cuts[i] = {(side == 0 ? 1 : -1) * (2 * (share < 0.99 ? share : 0.5) - 1)};
        }
  return cuts;
}

/// Across the vanishing gap of a cusp, the ends of one arm's panels must face those of the other.
/// If they face its nodes, the corner's levels can have a term that grows toward the tip.
void Mesh::align_cusp(Cuts &cuts, const std::vector<EdgeEnd> &arms) const {
  // A fifth of the distance from a panel's end to its first node.
  constexpr double slack = 1e-3;
  for (const auto [arm, side] : arms) {
    const Edge &edge = list[arm];
    double shortest = infinity, longest = 0;
    for (const EdgeEnd &other : arms)
      if (modulus(edge.heading(side) - list[other.edge].heading(other.side)) < cusp_angle) {
        shortest = std::min(shortest, list[other.edge].panel.length());
        longest = std::max(longest, list[other.edge].panel.length());
      }
    // Cutting the longer alone could leave a sliver.
    const double length = longest > 1.3 * shortest ? shortest : shortest / 2;
    if (longest > (1 + slack) * shortest && edge.panel.length() > 1.2 * length)
      cuts[arm] = {(side == 0 ? 1 : -1) * (2 * length / edge.panel.length() - 1)};
  }
}

} // namespace layerwave::internal
