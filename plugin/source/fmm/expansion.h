#pragma once

#include "fmm/translations.h"
#include "medium/spectrum.h"
#include "simd/expansion_kernels.h"
#include "simd/wave_kernels.h"

#include <algorithm>

// The mathematics of expansions, for one box at a time.
//
// With bₙ = Jₙ(kr) exp(inθ) and hₙ = Hₙ(kr) exp(inθ) about a centre, a multipole expansion is
// (i/4) Σ Mₙ hₙ with Mₙ = Σ charge·Jₙ(kr₀) exp(-inθ₀), and a local expansion is Σ Lₙ bₙ. They are
// stored for n = -order, …, order as Mₙ/s^|n| and Lₙ s^|n|. s is 1, which keeps the translations
// Toeplitz, or |k|R where the coefficients would leave the range of a double.
namespace layerwave::internal {

/// What the expansions of all boxes of one layer and level have in common.
struct ExpansionShape {
  /// Translations drop the entries whose effect on the kernel is below `smallest_term`.
  ExpansionShape(Complex k, double box_radius, int highest_order, double smallest_term = 0);

  unsigned int length() const { return 2 * order + 1; }

  Complex wavenumber;
  double radius;
  int order;
  double negligible;
  /// s.
  double scale;
};

struct Accuracy {
  /// Relative to the size of the kernel.
  double tolerance;
  /// How many derivatives are taken of it: one for dipoles, one for gradients.
  int n_derivatives;

  /// The largest |λ|·width and |k|·width at which a box that touches a boundary exchanges waves
  /// with it: its circle crosses the boundary, where they grow, and rounding with them. It rises
  /// with the order, which then serves the waves about as well as it serves free space. The
  /// constants are empirical. At 10, two such boxes amplify rounding by about exp(4).
  double wave_limit() const { return std::clamp(-std::log(tolerance) / 2.2, 4., 10.); }
};

/// The lowest order at which Graf's series, summed for a source at `radius` from the centre and a
/// target at `distance`, meets the accuracy.
int free_space_order(Complex wavenumber, double radius, double distance, const Accuracy &accuracy);

/// The same for the waves up to |λ| = breakpoint, between a box and a line `height` from its
/// centre.
int wave_order(Complex wavenumber, double radius, double height, double breakpoint,
               const Accuracy &accuracy);

/// Adds the points' multipole expansions, which are `length()` apart for each vector.
void points_to_multipole(const ExpansionShape &shape, const Disc &points, const Channels &strengths,
                         bool dipoles, Complex *multipole);
/// Adds the local expansions' field at the points.
void local_to_points(const ExpansionShape &shape, const Complex *local, const Disc &points,
                     const Channels &field, bool gradients);

/// M2M from the child to the parent if `upward`, or else L2L back. (dx, dy) leads from the centre
/// of the given expansion to that of the result.
TranslationMatrix shift_matrix(const ExpansionShape &child, const ExpansionShape &parent, double dx,
                               double dy, bool upward);
/// Likewise. Only the terms up to `order` take part, as distant boxes need fewer.
TranslationMatrix multipole_to_local(const ExpansionShape &shape, int order, double dx, double dy);

/// If `outgoing`, from a multipole expansion to Σ charge·exp(-iλx₀ - γh₀) for the first n_waves
/// waves, with x₀ measured from the centre and h₀ from a line `height` away on that side of it.
/// Or else from amplitudes of exp(iλx - γh), measured likewise, to a local expansion.
TranslationMatrix wave_matrix(const ExpansionShape &shape, const Waves &waves, std::size_t n_waves,
                              Side side, double height, bool outgoing);

} // namespace layerwave::internal
