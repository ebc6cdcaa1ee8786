#pragma once

#include "sommerfeld/panel_sampler.h"

#include <memory>

// The path of the Sommerfeld integrals ∫ f(λ) exp(iλΔx) dλ, with f = σ exp(-γh - γ₀h₀).
//
// The real axis will not do: f has branch points at the half-spaces' k and poles at the modes, on
// or near it, and for h + h₀ = 0 it hardly decays. As f is even, for Δx ≥ 0 the integral equals
//
//     ∫₀ᶜ f(λ) 2 cos(λΔx) dλ + ∫₊ f(λ) exp(iλΔx) dλ + ∫₋ f(λ) exp(-iλΔx) dλ.
//
// From 0 to the real *breakpoint* c runs the *deformed contour*, a trapezium below the axis, with a
// detour over the pole of each backward wave (medium/poles.h). The other two integrals follow the
// rays λ = c + t exp(±iθ), t ≥ 0, on which the integrand decays like
//
//     exp(-t (Δx sin θ + (h + h₀) cos θ)),
//
// even for two points on an interface. This is the idea of the alternative direction integrals of
// Cho and Huang (arXiv:1902.08250, section 4). Cauchy's theorem allows it if no singularity lies
// between the rays, which sector_start() verifies.
namespace layerwave::internal {

/// A polygonal path in the λ plane.
using Path = std::vector<Complex>;

/// The breakpoints and deformed contours of one medium. Threads may share it. What does not depend
/// on the tolerance is found once for all the contours of that medium that live at the same time.
class Contour {
public:
  /// `absolute_tolerance` bounds the error of an integral. Throws InputError if the medium has no
  /// outgoing Green's function.
  Contour(const Medium &stack, double absolute_tolerance);

  /// The first breakpoint from which rays meet no singularity before exp(iλΔx) has died out, for
  /// |Δx| ≥ min_range. At long range that leaves out lossy poles and branch points.
  double breakpoint(double min_range) const;

  /// The deformed contour between two real points, each 0 or a breakpoint, for |Δx| ≤ max_range. It
  /// passes under the forward waves and over the backward ones. On it exp(iλΔx) grows by at most
  /// exp(max_growth): a deeper path needs fewer nodes, and the default costs under two digits.
  Path deformed_path(double from, double to, double max_range, double max_growth = 4) const;

  /// About (k/d)², where d is the distance of the nearest pole from a place that no contour can
  /// avoid: λ = 0, or the gap between a backward and a forward wave. It is the quality factor of a
  /// cavity between two layers, and grows without bound toward the cut-off of a duct.
  double sharpness() const;

  const PanelSampler &sampler() const;

  const Medium medium;
  const double tolerance;
  /// A wave that has decayed by exp(-decay_cutoff) is negligible. It is 6 - log(tolerance), where
  /// exp(6) ≈ 400 allows for the factor λ² of two derivatives.
  const double decay_cutoff;

private:
  struct Survey;
  std::shared_ptr<Survey> survey;
};

} // namespace layerwave::internal
