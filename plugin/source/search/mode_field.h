#pragma once

#include "scattering/adaptive_solve.h"

#include <layerwave/scattering.h>

namespace layerwave::internal {

/// The field of a waveguide's mode or of a resonance. Just beside the pole it is the response to
/// the drives, if those are mixed so as to excite that pole alone.
class ModeField {
public:
  /// Integrals are taken over the obstacles and a `margin` around them. Where the power or the
  /// energy is densest, u or E's largest component is positive. A mode carries a unit of power
  /// along z, and a resonance is 1 there.
  ModeField(AdaptiveSolve::States responses, std::vector<Complex> proportions, double margin);

  /// Their scattered and total parts are the same. Throws InputError for a point beyond a wall.
  std::vector<ScatteringSolution::Sample>
  operator()(const std::vector<dealii::Point<3>> &points) const;

  /// ∫ E × conj(H')·ẑ dA of two modes, or ∫ a kz u conj(u') dA. NaN if the drawings are too large.
  Complex overlap(const ModeField &other) const;

  /// Each is NaN unless two rules agree on it to 1%.
  struct Figures {
    /// Of a mode: ∫|Ex|²/∫(|Ex|² + |Ey|²), and (∫|E|²)²/∫|E|⁴ or the same of u.
    double te_fraction = NAN, effective_area = NAN;
    /// For each obstacle, its share of the power of a mode, or of the energy of a resonance.
    std::vector<double> confinement;
    /// Of a resonance: its energy over the largest density of that.
    double volume = NAN;
  };
  Figures figures;

private:
  const Layout &layout() const { return *states[0]->layout; }
  Complex flow(const ScatteringSolution::Sample &own, const ScatteringSolution::Sample &other,
               const Material &material) const;
  /// Of a mode's power, or of a resonance's energy.
  double density(const ScatteringSolution::Sample &sample, const Location &location) const;

  struct Integrals {
    /// Without the volume.
    Figures figures;
    /// Of the density, and the node at which that is largest.
    double whole = 0;
    dealii::Point<3> densest = {};
  };
  Integrals integrate(unsigned int order) const;
  /// The largest density near a place, with the field there.
  std::pair<double, ScatteringSolution::Sample> climb(dealii::Point<3> place) const;

  AdaptiveSolve::States states;
  std::vector<Complex> weights;
  Box box;
};

} // namespace layerwave::internal
