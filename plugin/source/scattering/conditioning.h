#pragma once

#include "scattering/iteration.h"

namespace layerwave::internal {

/// How much a system magnifies errors, from two steps of inverse iteration on a random vector.
///
/// At a resonance of quality Q the matrix A has an eigenvalue near 1/Q, and an error δ in A moves
/// the solution by δQ. The incident wave cannot reveal that: it couples to the mode only like 1/√Q,
/// and if δ > 1/Q the discrete mode is detuned, and the field does not grow at all. A random vector
/// couples to every mode, and finds min(Q, 1/δ) in either case.
struct Conditioning {
  /// Collective. Throws AccuracyError if the iterations run out.
  Conditioning(Iteration::Settings settings, const System &system, Preconditioner &preconditioner);

  /// The largest eigenvalue of A⁻¹ in modulus, and no less than about the fourth root of the
  /// number of unknowns, below which two steps cannot tell it from the others.
  double inverse_norm = 1;
  /// The largest error of an unknown that a residual of unit 2-norm leaves.
  double error_per_residual = 1;
  /// For each element, how far its panel detunes the mode, if one stands out. That is the square
  /// of the mode's relative Legendre tail there, since Gauss collocation is superconvergent.
  std::vector<double> detunings;

  /// The cosine of the angle between one set of owned unknowns and the mode. Collective.
  double share_of_mode(const Discretisation &d, std::span<const Complex> unknowns) const;

private:
  /// The owned entries of the unit vector that the inverse magnifies most.
  std::vector<Complex> mode;
};

} // namespace layerwave::internal
