#pragma once

#include "problem/signal.h"
#include "sweep/farm.h"

// A pulse as a sum over frequencies above the real axis.
//
// A causal response is analytic for Im ω > 0, so its Fourier integral may run along ω + iη. The
// midpoint rule with the step 2π/T then gives
//
//   (2/T) exp(ηt) Re Σ ŝ(ωⱼ + iη) u(ωⱼ + iη) exp(-iωⱼt) = Σ (-1)ⁿ exp(-nηT) u(t + nT),
//
// so that what rings on after the period T returns damped by exp(-ηT) (Bouchon and Aki, 1977).
// The price is that exp(ηt) magnifies the errors of the solves.
namespace layerwave::internal {

/// The frequencies of a pulse, and what each counts for.
struct Synthesis {
  /// The signal may reach a receiver `lead` earlier than it says. No solve is looser than
  /// `loosest`.
  Synthesis(const Signal &signal, double duration, double lead, double tolerance, double unit,
            double loosest);

  /// Before this time no receiver has a field.
  double start;
  /// Signal::removed.
  double removed;
  double damping, period;
  /// How much larger an error is at the end of the record than at the pulse.
  double magnification;
  std::vector<Farm::Job> jobs;
  /// ŝ at each.
  std::vector<Complex> weights;
};

} // namespace layerwave::internal
