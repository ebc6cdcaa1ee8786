#pragma once

#include "samples/points.h"
#include "sommerfeld/green.h"

// How far a Green's function is from what must hold in every medium. Each defect is relative to
// what the tolerance promises for the terms that enter it.
namespace layerwave::samples {

using internal::Green;
using internal::LayeredPoint;

/// G at a pair, with the sizes against which the errors of its value and gradient are judged.
struct JudgedKernel : internal::KernelValue {
  JudgedKernel(const Green &green, const LayeredPoint &target, const LayeredPoint &source)
      : KernelValue(green.checked(target, source, internal::Derivatives::first)),
        size(std::max(std::abs(value), 0.01)),
        slope(std::max(std::hypot(std::abs(target_gradient[0]), std::abs(target_gradient[1])),
                       0.01 * (std::abs(green.medium().material(target.layer).wavenumber) +
                               1 / std::hypot(target.x - source.x, target.y - source.y)))) {}
  double size, slope;
};

/// |ap - bq|, where p and q are known to within their sizes.
inline double mismatch(Complex a, Complex p, double p_size, Complex b, Complex q, double q_size) {
  return std::abs(a * p - b * q) / (std::abs(a) * p_size + std::abs(b) * q_size);
}

inline double reciprocity_defect(const Green &green, const LayeredPoint &a, const LayeredPoint &b) {
  const JudgedKernel there(green, a, b), back(green, b, a);
  const Complex at_a = green.medium().material(a.layer).flux_weight,
                at_b = green.medium().material(b.layer).flux_weight;
  return mismatch(at_a, there.value, there.size, at_b, back.value, back.size);
}

/// The worst defect of the conditions on all interfaces and walls, at one x.
inline double boundary_defect(const Green &green, double x, const LayeredPoint &source) {
  const Medium &medium = green.medium();
  double worst = 0;
  for (unsigned int j = 1; j < medium.n_layers(); ++j) {
    const JudgedKernel above(green, {x, medium.top(j), j - 1}, source),
        below(green, {x, medium.top(j), j}, source);
    worst = std::max(
        {worst, mismatch(1, above.value, above.size, 1, below.value, below.size),
         mismatch(medium.material(j - 1).flux_weight, above.target_gradient[1], above.slope,
                  medium.material(j).flux_weight, below.target_gradient[1], below.slope)});
  }
  for (const internal::Side side : internal::sides)
    if (const auto &wall = side == internal::bottom ? medium.floor() : medium.ceiling()) {
      const JudgedKernel g(green, place(medium, x, wall->height), source);
      const Complex i_alpha =
          wall->condition == Wall::impedance ? internal::imaginary_unit * wall->alpha : 0.;
      worst = std::max(worst, mismatch(wall->condition == Wall::dirichlet ? 0 : -slope(side),
                                       g.target_gradient[1], g.slope,
                                       wall->condition == Wall::dirichlet ? 1. : i_alpha, g.value,
                                       g.size));
    }
  return worst;
}

/// Against the same pair in an equivalent medium, whose lengths are `scale` times as long.
inline double equivalence_defect(const Green &green, const Green &other, double scale,
                                 const LayeredPoint &target, const LayeredPoint &source) {
  const auto map = [&](const LayeredPoint &point) {
    return place(other.medium(), scale * point.x, scale * point.y);
  };
  const JudgedKernel g(green, target, source), h(other, map(target), map(source));
  double worst = mismatch(1, g.value, g.size, 1, h.value, h.size);
  for (int d = 0; d < 2; ++d)
    worst = std::max(
        worst, mismatch(1, g.target_gradient[d], g.slope, scale, h.target_gradient[d], h.slope));
  return worst;
}

} // namespace layerwave::samples
