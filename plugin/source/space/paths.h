// The two paths of integration in the kz plane.
#pragma once

#include "space/fading.h"

namespace layerwave::internal {

/// A trapezium below the real axis, and then that axis, with t = Re kz.
///
/// Below the axis every κ is that of a lossy material, so the path passes under all branch points
/// and under the poles of the waves that run along z. The deeper it lies, the sooner the fields
/// fade and the fewer features they have; but cos(kz z) grows there, and the errors with it.
class Trapezium {
public:
  /// For |z| up to `reach`. Throws InputError for a flux weight that lets waves run backward.
  Trapezium(const Fading &waves, double reach);

  PathPoint operator()(double t) const;
  /// Where it is back on the axis.
  double landing() const { return fading->beyond + depth / descent; }
  /// The t at which a field has faded by exp(-exponent) over that distance; at most `limit`.
  double faded(double distance, double exponent, double limit) const;
  /// Its part up to `end`, for fields that have come between those distances.
  PathFit::Problem problem(double end, double nearest, double farthest) const;

private:
  const Fading *fading;
  /// The slope of its sides, and its depth.
  double descent, depth;
};

/// The real axis up to `end`, which may be ∞ or NaN for the last branch point, in a stretch from
/// each branch point to the next. The parameter makes a square root at either end smooth. Beyond
/// the last, the fields vary on the scales 1/`farthest` to 1/`nearest`. Its abscissa is t.
PathFit::Problem real_axis(const Fading &fading, const Medium &medium, double end, double nearest,
                           double farthest);

} // namespace layerwave::internal
