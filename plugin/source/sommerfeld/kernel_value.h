#pragma once

#include "base/numbers.h"
#include "medium/layered_point.h"

namespace layerwave::internal {

/// A kernel and its derivatives at one pair of points.
struct KernelValue {
  Complex value;
  ComplexVector target_gradient, source_gradient;
  /// [i][j]: along the target's coordinate i and the source's coordinate j.
  std::array<ComplexVector, 2> mixed;

  /// Adds factor × other.
  template <typename Factor = double>
  void add(const KernelValue &other, Factor factor = 1) {
    value += factor * other.value;
    for (int i = 0; i < 2; ++i) {
      target_gradient[i] += factor * other.target_gradient[i];
      source_gradient[i] += factor * other.source_gradient[i];
      for (int j = 0; j < 2; ++j)
        mixed[i][j] += factor * other.mixed[i][j];
    }
  }
};

/// As a target it takes value × u + direction·∇u at its point. As a source it is that charge with
/// that dipole.
struct Sensor {
  LayeredPoint point;
  double value = 0;
  Complex direction = 0;
};

/// How much of a KernelValue is wanted; the rest may be left zero.
enum class Derivatives { none, first, mixed };

/// (i/4)H₀(kr) and its derivatives, for target - source = (dx, dy) ≠ 0.
KernelValue free_space_kernel(Complex wavenumber, double dx, double dy);
/// The free-space term of G between two points of one layer that do not coincide.
KernelValue free_space_kernel(const Medium &medium, const LayeredPoint &target,
                              const LayeredPoint &source);

} // namespace layerwave::internal
