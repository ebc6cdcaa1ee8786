#pragma once

#include "scattering/scenes.h"

#include <layerwave/green_function.h>

#include <boost/math/quadrature/gauss.hpp>

namespace layerwave::test {

/// The outward normal times the share of the arc length, at each node of a trace.
inline std::vector<dealii::Tensor<1, 2>> weighted_normals(const ScatteringSolution::Trace &trace) {
  using Gauss = boost::math::quadrature::gauss<double, 16>;
  std::array<double, 16> t{}, weights{}, barycentric{};
  for (unsigned int j = 0; j < 16; ++j) {
    const unsigned int half = j < 8 ? 7 - j : j - 8;
    t[j] = (j < 8 ? -1 : 1) * Gauss::abscissa()[half];
    weights[j] = Gauss::weights()[half];
    barycentric[j] = (j % 2 == 0 ? 1 : -1) * std::sqrt((1 - t[j] * t[j]) * weights[j]);
  }
  std::vector<dealii::Tensor<1, 2>> normals;
  for (unsigned int i = 0; i < 16; ++i) {
    dealii::Tensor<1, 2> velocity;
    for (unsigned int j = 0; j < 16; ++j)
      if (j != i)
        velocity +=
            barycentric[j] / barycentric[i] / (t[i] - t[j]) * (trace.points[j] - trace.points[i]);
    normals.push_back(weights[i] * dealii::cross_product_2d(velocity));
  }
  return normals;
}

/// The relative error at `probe` of a manufactured solution for one obstacle. The exact field is
/// w = G(·, pole) outside, with the pole inside; in a penetrable obstacle it is a plane wave v.
///
/// The solver takes no boundary data, so this goes through the adjoint: the traces U that it finds
/// for a point source at the probe turn the data of any solution into its value there,
///
///     a w(probe) = ∮ a (w - v) ∂U/∂n - U (a ∂w/∂n - a' ∂v/∂n) ds.
inline double manufactured_error(const Medium &medium, const Obstacle &obstacle, const Point &pole,
                                 const Point &probe, double tolerance) {
  const GreenFunction green(medium, 1e-12);
  const auto weight = [&](double y) { return medium.material(medium.layer_at(y)).flux_weight; };
  const auto [k, inner_weight] = obstacle.material;
  const dealii::Tensor<1, 2> direction({0.6, 0.8});
  Complex sum = 0;
  for (const ScatteringSolution::Trace &trace :
       solve(medium, {obstacle}, {IncidentWave::point_source(probe)}, tolerance).traces()) {
    const std::vector<dealii::Tensor<1, 2>> normals = weighted_normals(trace);
    for (unsigned int j = 0; j < 16; ++j) {
      const Point &y = trace.points[j];
      const GreenFunction::Derivatives w = green.derivatives(y, pole);
      const Complex v = obstacle.condition == Obstacle::penetrable
                            ? 0.1 * std::exp(1i * k * (direction * (y - pole)))
                            : 0;
      const Complex flux_jump = weight(y[1]) * (w.target_gradient * normals[j]) -
                                inner_weight * 1i * k * (direction * normals[j]) * v;
      // A side along an interface has the layer below outside it.
      const Complex outer_weight = weight(y[1] + 1e-13 * normals[j][1] / normals[j].norm());
      sum += outer_weight * (w.value - v) * trace.normal_derivatives[0][j] * normals[j].norm() -
             trace.values[0][j] * flux_jump;
    }
  }
  return relative_error({sum / weight(probe[1])}, {green.value(probe, pole)});
}

} // namespace layerwave::test
