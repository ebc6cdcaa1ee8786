#pragma once

#include <layerwave/medium.h>

#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <memory>

namespace layerwave {
namespace internal {
class Green;
class PeriodicKernel;
} // namespace internal

/// The outgoing solution of (Δ + k²)G = -δ in a layered medium; (i/4)H₀(kr) in free space.
///
/// A value is within tolerance × max(|G|, 0.01), a gradient within
/// tolerance × max(|∇G|, 0.01 (|k| + 1/r)); where rounding forbids that, AccuracyError is thrown.
/// Where the target is the source, the singular free-space term is left out; on an interface or
/// a wall the result is then zero. Any number of threads may share one object.
class GreenFunction {
public:
  /// G and its derivatives at one pair of points.
  struct Derivatives {
    /// G.
    Complex value;
    /// ∇G at the target.
    dealii::Tensor<1, 2, Complex> target_gradient;
    /// ∇G at the source.
    dealii::Tensor<1, 2, Complex> source_gradient;
    /// [i][j] is the derivative along the target's coordinate i and the source's coordinate j.
    dealii::Tensor<2, 2, Complex> mixed;
  };

  /// `tolerance` is between 1e-12 and 1e-3. Throws InputError for a medium that has no outgoing
  /// Green's function, such as a duct at cut-off.
  explicit GreenFunction(const Medium &medium, double tolerance = 1e-9);

  /// The sum over a row of sources, Σ exp(iαmL) G(x, x₀ + mL) with the period L and the Bloch
  /// wavenumber α. Throws InputError where that is infinite: at a Wood anomaly of a single
  /// material, or where an order meets a guided mode. Just beside them it throws AccuracyError.
  GreenFunction(const Medium &medium, const Periodicity &periodicity, double tolerance);

  /// G(target, source).
  Complex value(const dealii::Point<2> &target, const dealii::Point<2> &source) const;
  /// G(target, source) and its derivatives.
  Derivatives derivatives(const dealii::Point<2> &target, const dealii::Point<2> &source) const;

private:
  std::shared_ptr<const internal::Green> green;
  std::shared_ptr<const internal::PeriodicKernel> periodic;
};

} // namespace layerwave
