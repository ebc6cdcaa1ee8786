#pragma once

#include "problem/layout.h"

// What happens in the vanishing gap where two boundaries are tangent, or nearly touch.
namespace layerwave::internal {

/// The plasmon that runs into a cusp beside a metal.
///
/// At the distance x from the tip the gap is h = curvature × x²/2 wide. With the static reflections
/// r and r' of its two sides, it guides a wave of the wavenumber μ/h, where exp(2μ) = rr'. That
/// wave gathers the phase μx/h, and so ever more oscillations, until its loss has damped it.
struct GapWave {
  /// Nearer to the tip than this it is below the tolerance.
  double end(double tolerance) const {
    return 2 * std::abs(mu.imag()) / (-curvature * std::log(tolerance));
  }
  /// The least and the largest x of a panel that starts in the gap.
  std::optional<std::array<double, 2>> span(const Geometry &geometry, const Panel &panel) const;

  Complex tip, heading;
  double curvature;
  Complex mu;
};

/// Throws InputError for one with so little loss that no mesh could follow it.
std::vector<GapWave> find_gap_waves(const Layout &layout);

/// An edge of a metal, and another that faces it across less than a thousandth of its body's size.
struct PlasmonGap {
  std::array<unsigned int, 2> edges;
  double width;
  /// The radians of the gap's plasmon along the first.
  double phase;
};

/// Those between bodies that have more than a few waves of that plasmon in all, by the edges of a
/// mesh. Throws AccuracyError if they have hundreds, in a gap so narrow that no iteration
/// converges.
std::vector<PlasmonGap> find_plasmon_gaps(const Layout &layout, const std::vector<Edge> &edges);

/// That of the floor or the ceiling, if that end of the edge is tangent to it.
std::optional<Condition> grazed_wall(const Layout &layout, const Edge &edge, unsigned int side);

/// Between an impedance α and another side that is not soft, the field is x^ν with ν(ν + 1) =
/// -2iα/curvature. No panels resolve that, and no level of a corner is like the next. For a solve
/// that has failed, this throws AccuracyError if there is such a cusp.
void blame_absorbing_cusp(const Layout &layout);

} // namespace layerwave::internal
