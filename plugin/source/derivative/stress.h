#pragma once

#include "derivative/moving_sides.h"
#include "scattering/solution.h"

// Hadamard's formula: the derivatives of a linear result, as integrals over the sides.
//
// Let B(u, v) = ∫ a (∇u·∇v - k²uv), and let the *reverse* field v have the source by which the
// result is B(u, v). Then a change of the scene changes the result by -δB(u, v). If the sides move
// along their normals at the speed V, that is
//
//     Σ ± ∫ V a S ds,    S = ∂ₛu ∂ₛv - ∂ₙu ∂ₙv - k²uv,
//
// over the faces, with + for that toward the normal. A material's change needs ∫ uv over its
// region, which Rellich's identity takes to the boundary:
//
//     2k² ∫ uv = ∮ (x·t) (∂ₛu ∂ₙv + ∂ₙu ∂ₛv) - (x·n) S ds.
//
// For Maxwell's equations (medium/maxwell.h) each channel has such terms, with κ for k and ak²/κ²
// for a. Their coupling has no part in S, and adds a term ∮ v₀ du₁ + u₀ dv₁ for a material.
namespace layerwave::internal {

/// A wave of a forward solution, and one of a reverse solution.
struct WavePair {
  std::size_t forward, reverse;
};

/// [pair × changes + change], for solutions on the same panels. It is NaN where a corner is too
/// singular for the integral, or where a source lies on what changes. Collective.
std::vector<Complex> stress_integrals(const SolutionState &forward, const SolutionState &reverse,
                                      const std::vector<WavePair> &pairs,
                                      const MovingSides &moving);

} // namespace layerwave::internal
