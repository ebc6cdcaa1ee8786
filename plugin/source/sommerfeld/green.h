#pragma once

#include "sommerfeld/reaction_integral.h"

#include <memory>
#include <mutex>

// The Green's function of a layered medium at one pair of points.
//
// G solves ΔG + k²G = -δ(x - x₀), with G and a ∂G/∂y continuous across the interfaces, and is
// outgoing under the time convention exp(-iωt). Its Fourier transform along x gives
//
//     G = (i/4) H₀(kr) + Σ ∫ σ(λ) exp(iλΔx - γh - γ₀h₀) dλ/2π,    γ = √(λ² - k²),
//
// the form of Cho and Huang (arXiv:1902.08250, section 3). The free-space term is present only
// within one layer. The sum, the *reaction*, has up to four Sommerfeld integrals: one for each
// boundary of the target's layer, at the distance h, and each of the source's, at h₀. A derivative
// multiplies the integrand by ±iλ, ±γ or ±γ₀.
//
//     medium/spectrum.h      σ(λ)
//     contour.h              the path in the λ plane
//     quadrature.h           Gauss panels along it, for a range of Δx and h + h₀
//     reaction_integral.h    the sums, with one cached rule for each such range
//     medium/detuning.h      the rounding error near a sharp resonance
namespace layerwave::internal {

/// The layered Green's function: the free-space term, within one layer, plus the *reaction* of the
/// interfaces and walls. Threads may share it; it keeps its quadrature rules, so reuse one object.
class Green {
public:
  /// The tolerance may go down to 1e-14, where rounding decides.
  Green(const Medium &medium, double relative_tolerance);

  const Medium &medium() const { return contour.medium; }

  /// About the largest real part of a pole or a branch point near the real axis. The outermost
  /// breakpoint lies at least 15% beyond a branch point, and 10% beyond a pole.
  double guided_wavenumber() const { return contour.breakpoint(0) / 1.15; }
  double sharpness() const { return contour.sharpness(); }

  /// G. For coincident points the free-space term is left out, and on a boundary everything is.
  KernelValue total(const LayeredPoint &target, const LayeredPoint &source,
                    Derivatives derivatives) const;

  /// The same, but throws AccuracyError where rounding may exceed the tolerance.
  KernelValue checked(const LayeredPoint &target, const LayeredPoint &source,
                      Derivatives derivatives) const;

  /// G less the free-space term; all of G between different layers. Only the difference of the two
  /// x matters. It is singular where modified_distance() vanishes, and zero is returned there.
  KernelValue reaction(const LayeredPoint &target, const LayeredPoint &source,
                       Derivatives derivatives) const {
    return integral(target, source, derivatives).kernel;
  }
  /// The same for all pairs of two lists, in a fraction of the time.
  Dense reaction(std::span<const Sensor> targets, std::span<const Sensor> sources) const {
    return integral(targets, sources);
  }

private:
  double tolerance;
  Contour contour;
  mutable ReactionIntegral integral;
  /// Made when it is first needed.
  mutable std::unique_ptr<Green> detuned_green;
  mutable std::once_flag has_detuned;
};

/// The distance from the target to the nearest singularity of the reaction: to the source's
/// nearest mirror image within a layer, to the source itself across layers; ∞ in free space.
double modified_distance(const Medium &medium, const LayeredPoint &target,
                         const LayeredPoint &source);

} // namespace layerwave::internal
