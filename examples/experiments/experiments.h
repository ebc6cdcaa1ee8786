#pragma once

#include "rules.h"

#include <array>
#include <string>

namespace layerwave::experiments {

enum class Direction { north, south, east, west };

/// The largest relative error of one plane-wave form of H_l(kr) exp(ilθ), against Boost.Math, at
/// k = 1.3 and six points of its half-plane.
double directional_error(Direction direction, int order);

/// One integral of the impedance half-space's evanescent part, at x = 1, y = 0.1, k = 1, c = 2, α
/// = 1.
struct ContourPiece {
  std::string name;
  Integrand integrand;
  /// The rate of decay on [0, ∞); zero for a segment [0, 1].
  Real rate = 0;

  /// By a composite Gauss rule, to 1e-18.
  Number exact() const;
  /// The error of n Laguerre nodes, or of n Gauss nodes on a segment.
  double error(int n) const;
  /// The fewest nodes that reach the goal, or 0 if `limit` are too few.
  int nodes_for(double goal, int limit) const;
};
/// The original integral; the first contour's segment and ray; the second contour's.
std::array<ContourPiece, 5> contour_pieces();

/// An expansion at r = 1.5 from its centre, for a point at the modified distance ρ = √(2² + 3²).
struct Expansion {
  /// |term p + 1| / |term p| for p = 0, 1, …, and the same for the orders -p.
  std::vector<double> ratios, negative_ratios;
  /// The relative difference of its sum from the library's Green's function.
  double error = 0;
};
inline constexpr int highest_order = 81;
/// Over an impedance floor, with k = 0.1 and α = 1.
Expansion impedance_multipole();
/// In the middle layer of k = 1, 3, 1, for a source in the top one.
Expansion three_layer_local();

/// The relative difference between the reflected field of an impedance floor as a line of complex
/// images and as the library's Sommerfeld integral; `height` is y + y₀.
double complex_image_error(double k, std::complex<double> alpha, double range, double height);

} // namespace layerwave::experiments
