// The panels of a Mesh where two boundaries are tangent.
#include "scattering/mesh.h"

namespace layerwave::internal {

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
