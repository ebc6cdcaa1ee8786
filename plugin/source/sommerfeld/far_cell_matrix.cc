#include "sommerfeld/far_cell_matrix.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// The square of exp(300) is still a double.
constexpr double largest_exponent = 300;

/// One exponential along x of a term.
struct FarWave {
  const Transverse *green;
  Complex rate, weight;
};

/// Those that exceed the tolerance for some pair of points, at most `width` apart along x. A wave
/// is largest where the two are equally high.
std::vector<FarWave> strong_waves(const std::vector<FarCells::Term> &terms,
                                  std::span<const LayeredPoint> heights, double width,
                                  double tolerance) {
  std::vector<FarWave> waves;
  for (const auto &[lambda, weights, green] : terms) {
    double size = 0;
    for (const LayeredPoint &point : heights)
      size = std::max(size, std::abs(green(point, point)[0][0]));
    size *= std::exp(std::abs(lambda.imag()) * width) * (1 + std::norm(lambda * width));
    for (const unsigned int sign : {0, 1})
      if (std::abs(weights[sign]) * size > tolerance)
        waves.push_back({&green, imaginary_unit * (sign == 0 ? lambda : -lambda), weights[sign]});
  }
  return waves;
}

} // namespace

// Ĝ/a(y₀) = r(y<) f(y>)/W, so the pairs whose target is the lower point are one product of two
// matrices over the waves, and the others a second.
Dense far_cell_matrix(const FarCells &cells, const Medium &medium, double period,
                      std::span<const Sensor> sensors, double tolerance) {
  std::vector<LayeredPoint> points(sensors.size());
  std::ranges::transform(sensors, points.begin(), &Sensor::point);
  if (points.empty())
    return {};
  const auto [left, right] = std::ranges::minmax(points, {}, &LayeredPoint::x);
  if (right.x - left.x > FarCells::reach * period)
    return {};
  const auto terms = cells.terms(points);
  std::ranges::sort(points, is_lower);
  const LayeredPoint middle = points[points.size() / 2];
  const std::vector<FarWave> waves = strong_waves(
      *terms, std::array{points.front(), middle, points.back()}, right.x - left.x, tolerance);

  const std::size_t n = sensors.size();
  // By the Side whose solution they hold.
  std::array as_target{Dense(n, waves.size()), Dense(n, waves.size())};
  std::array as_source{Dense(waves.size(), n), Dense(waves.size(), n)};
  // By Side, u and du/dy at each sensor.
  std::vector<std::array<std::array<Complex, 2>, 2>> solutions(n);
  Complex over_wronskian;
  for (std::size_t w = 0; w < waves.size(); ++w) {
    const auto &[green, rate, weight] = waves[w];
    if (w == 0 || green != waves[w - 1].green) {
      const std::array origin{green->solution(bottom, middle.layer, middle.y),
                              green->solution(top, middle.layer, middle.y)};
      over_wronskian = 1. / (medium.material(middle.layer).flux_weight *
                             Transverse::wronskian(origin[bottom], origin[top]));
      for (std::size_t i = 0; i < n; ++i)
        for (const Side end : sides) {
          const LayeredPoint &point = sensors[i].point;
          if (i > 0 && point.y == sensors[i - 1].point.y &&
              point.layer == sensors[i - 1].point.layer) {
            solutions[i][end] = solutions[i - 1][end];
            continue;
          }
          const Transverse::Sample u = green->solution(end, point.layer, point.y);
          if (std::abs((u.scale - origin[end].scale).real()) > largest_exponent)
            return {};
          const Complex factor = std::exp(u.scale - origin[end].scale);
          solutions[i][end] = {factor * u.value, factor * u.slope};
        }
    }
    Complex phase, opposite_phase;
    for (std::size_t i = 0; i < n; ++i) {
      const auto &[point, value, direction] = sensors[i];
      if (i == 0 || point.x != sensors[i - 1].point.x) {
        phase = std::exp(rate * (point.x - middle.x));
        opposite_phase = weight * over_wronskian / phase;
      }
      for (const Side end : sides) {
        const auto [u, slope] = solutions[i][end];
        const Complex even = value * u + direction.imag() * slope,
                      odd = direction.real() * rate * u;
        as_target[end](i, w) = phase * (even + odd);
        as_source[end](w, i) = opposite_phase * (even - odd);
      }
    }
  }

  // The sign of Δy has no meaning for equal heights, and the sum has no kink there.
  Dense matrix = as_target[top] * as_source[bottom];
  const Dense from_above = as_target[bottom] * as_source[top];
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t i = 0; i < n; ++i)
      if (is_lower(sensors[i].point, sensors[j].point))
        matrix(i, j) = from_above(i, j);
  return matrix;
}

} // namespace layerwave::internal
