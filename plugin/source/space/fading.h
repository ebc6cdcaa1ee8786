#pragma once

#include "problem/layout.h"
#include "space/path_fit.h"

#include <layerwave/modes.h>

namespace layerwave::internal {

/// The distance of a point from the nearest edge; ∞ if there is none.
double distance_from_edges(const Geometry &geometry, Complex point);

/// What the materials tell of the plane's fields as functions of kz, before any solve.
///
/// A wave with the wavenumber q along the layers crosses the plane with √(q² - kz²). So a field
/// fades at least as fast as the slowest of them: those of the layers and their modes everywhere,
/// and those of the obstacles over their own extent.
class Fading {
public:
  explicit Fading(const Layout &layout);

  /// Over that distance a field fades at least by the exponential of this.
  double exponent(Complex kz, double distance) const;
  /// The κ of the carriers, which is that of the slowest layer.
  Complex kappa(Complex kz) const;
  /// How long a carrier may be along a path, and yet hardly fade faster than any wave.
  double longest_carrier(const PathFit::Problem &problem) const;
  /// The part of a distance that the waves of the obstacles cannot take.
  double outside(double distance) const { return std::max(distance - extent, 0.); }

  /// |k| of the carriers.
  double wavenumber() const { return std::abs(slowest); }
  /// No branch point and no pole near the real axis has a larger Re kz.
  double beyond = 0;
  /// None lies between that axis and the ray this many radians below it.
  double clear_angle = pi / 2;
  /// For Maxwell's equations, whether an obstacle or a sheet binds waves that `beyond` does not
  /// bound.
  bool has_plasmons = false;
  /// The layers' own modes.
  std::vector<Mode> modes;

private:
  /// These take one channel's layout, and return the rate of the most tightly bound wave.
  double add_layers(const Layout &layout, bool is_vector);
  double add_edges(const Layout &layout, bool is_vector, Box &slow);

  Complex slowest;
  std::vector<Complex> of_layers, of_obstacles;
  double extent = 0;
};

} // namespace layerwave::internal
