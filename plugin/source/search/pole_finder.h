#pragma once

#include "algebra/dense.h"
#include "base/box.h"

#include <functional>
#include <string>

// The poles of a matrix function F(z) in a box, from few values of it.
//
// F is fitted by a rational function on a path around the box, after Bruno, Santana and Trefethen
// (arXiv:2405.19582). Once the fit predicts new values there, F less the fit is small all around,
// and so hides no pole. Each cluster of the fit's poles is then resolved by Beyn's method (Linear
// Algebra Appl. 436, 2012), on the fit itself. If its part of F is A diag(1/(z - pⱼ)) B, then
//
//     ∮ F dz/2πi = AB,    ∮ zF dz/2πi = A diag(pⱼ) B,
//
// whose rank is the multiplicity. Values beside the cluster confirm it and make it accurate: one at
// the distance d that is predicted to the share ε of its size fixes the poles to εd.
namespace layerwave::internal {

struct PoleSearch {
  /// F(z), to `noise` of its largest entry. It is not wider than high. Threads may call it at once.
  std::function<Dense(Complex z)> function;
  double noise = 0;
  /// F has no cut below the real axis, which the box holds.
  Box box;
  /// The branch points. Their cuts run upward, and miss the box.
  std::vector<Complex> thresholds;
  /// The error that a pole may have.
  std::function<double(Complex)> aim;
};

/// Poles that lie close together. Near them F ≈ regular + A diag(1/(z - pⱼ)) B.
struct PoleCluster {
  std::vector<Complex> poles;
  /// The left inverse of A, and the right inverse of B.
  Dense readers, drivers;
  Dense regular;
  double error = 0;
  /// No other pole is nearer.
  double room = 0;
};

struct FoundPoles {
  /// Those in the box, and perhaps some beside it.
  std::vector<PoleCluster> clusters;
  /// Whether a cluster may have more poles than F has columns.
  bool is_saturated = false;
  /// Why the count or the accuracy is not sure, and around which z; no cause if it is.
  std::string doubt;
  Complex doubtful_place;
};

FoundPoles find_poles_of(const PoleSearch &search);

} // namespace layerwave::internal
