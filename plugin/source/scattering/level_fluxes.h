#pragma once

#include "scattering/line_spectrum.h"

// The power that crosses a whole level line, by Parseval's formula Im ∫ conj(û) v̂ dλ/2π, where v is
// a ∂u/∂y.
//
// That integral converges slowly where an edge or a source is near the line. So a smooth filter
// ends it, beyond all the branch points and poles that carry a field far. The filtered field is the
// true one far from the obstacles, and near them its flux is replaced by the true flux along the
// line.
//
// A mode that hardly fades, a *travelling* one, makes a peak that no rule resolves. Its own power
// is left out, by Hadamard's finite part, and is the caller's to count.
namespace layerwave::internal {

/// Whether it keeps its power for so long that it counts as guided.
bool is_travelling(const Mode &mode);

/// The modes that matter to those integrals.
std::vector<Mode> modes_near_axis(const Medium &medium);

struct LevelFluxes {
  /// [level][wave], upward. That of a level beyond all sources is what is radiated.
  std::vector<std::vector<double>> upward;
  /// The true flux between these x is yet to be added, on the levels that are `is_near`.
  std::array<double, 2> window = {};
  std::vector<bool> is_near = {};
  /// The share of the power that modes on the verge of travelling leave uncertain.
  double uncertainty = 0;
};

/// For the waves of the spectrum, each with the absolute error `allowed`. Of a launched mode, the
/// square of the mode itself is left out. Throws AccuracyError if it would take too long.
/// Collective.
LevelFluxes level_fluxes(const LineSpectrum &spectrum, const std::vector<Mode> &modes,
                         std::span<const double> allowed);

} // namespace layerwave::internal
