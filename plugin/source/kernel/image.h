#pragma once

#include "kernel/panel_points.h"

// The singular part of the reaction near one interface or wall.
//
// As the target nears the source's mirror image, the Sommerfeld integral is ruled by large λ, where
// only the nearest boundary matters. For the distances h and h₀ from it, the reaction is
//
//     c (i/4) H₀(k₀r') + ∫ exp(iλΔx - |λ|(h + h₀)) ((s + h·l)/λ² + q/|λ|³ + …) dλ/4π.
//
// Here r' is the distance from the mirror image or, across the interface, from the source. With the
// static reflection R = (a₀ - a)/(a₀ + a) and D = k² - k₀², where the index 0 marks the source's
// layer, expanding the reflection coefficient and exp(-γh) in 1/λ gives
//
//                                   c        s      l        q
//     interface, same side          R        0      0        (1 - R²)D/4
//     interface, across             1 + R    0      cD/2     (1 - R²)D/4
//     Dirichlet, Neumann wall       -1, 1    0      0        0
//     impedance wall                1        2iα    0        -2α²
//     series sheet z, same side     1        -2/a₀z 0        2β/a₀z,    β = (1/a + 1/a₀)/z
//     series sheet z, across        0        2/az   0        -2β/az
//
// A shunt sheet adds (1 + R)γ to the s of its interface and (1 + R)γ² to its q, with the γ of
// sheet_wavenumber(). In Image these are `coefficient`, `square`, `lifted` and `cube`. The first
// term is integrated by kernel/kernel_split.h. The others have closed forms in w log w and w² log
// w, w = h + h₀ - iΔx. Only the smoother remainder needs Sommerfeld integrals.
namespace layerwave::internal {

/// The height of boundary j of a medium: the top of layer j, or the bottom of the last layer.
double boundary_height(const Medium &medium, unsigned int boundary);

/// The short-range form of what one interface or wall adds to the Green's function: a multiple of
/// the free-space kernel of the source's layer, seen from the target's mirror image or, across an
/// interface, from the target; and the next terms of the spectrum at large λ. What is left has
/// three continuous derivatives (two at an impedance wall or a sheet).
class Image {
public:
  /// Both layers must border on the boundary. For Maxwell's equations only the geometry, `rate` and
  /// the size of `square` hold, and a DyadicImage has the terms.
  Image(const Medium &medium, unsigned int boundary, unsigned int target_layer,
        unsigned int source_layer);

  /// The point from which the free-space kernel is seen.
  Target viewpoint(const Target &target) const {
    return mirrored ? target.mirrored(height) : target;
  }

  /// Adds factor × the sum of the next terms over points whose offsets count from the viewpoint.
  /// The target is that high above the boundary.
  void add_second_order(Rows &rows, const Target &target, double target_height,
                        const PanelPoints &points, double factor) const;

  /// In the gradient of the double layer those terms have a pole, which no rule resolves for a
  /// target on the boundary. For a constant density it has a closed form, between the offsets of
  /// two ends. This adds what the points miss of that, as the error of the density with these
  /// weights.
  void mend_pole(Rows &rows, const Target &target, const PanelPoints &points,
                 std::array<Complex, 2> ends, const Basis &weights) const;

  /// A bound for the error that those terms leave in a panel's scaled equations, if an interval
  /// that holds their singularity is not divided further.
  double second_order_error(double interval, double panel_length) const;

  double height;
  Complex coefficient;
  /// The inverse of the range of this form.
  double rate;
  /// The spectrum goes on as exp(-λ(h + h₀)) ((square + h·lifted)/λ² + cube/λ³).
  Complex square, lifted, cube;

private:
  void expand(const Medium &medium, unsigned int boundary, unsigned int target_layer,
              unsigned int source_layer);

  bool mirrored;
  /// +1 above the boundary, -1 below.
  double target_side, source_side;
};

/// The reflection coefficient (a - a')/(a + a') at large λ, for a wave in `layer`.
Complex static_reflection(const Medium &medium, unsigned int layer, unsigned int other_layer);

} // namespace layerwave::internal
