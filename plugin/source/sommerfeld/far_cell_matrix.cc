#include "sommerfeld/far_cell_matrix.h"

#include "simd/function_kernels.h"
#include "simd/matrix_kernels.h"

#include <algorithm>
#include <numeric>

namespace layerwave::internal {
namespace {

/// The square of exp(300) is still a double.
constexpr double largest_exponent = 300;

/// One exponential along x of a term.
struct FarWave {
  const Transverse *green;
  Complex rate, weight;
  unsigned int polarisation;
};

/// Those that exceed the tolerance for some pair of points, at most `width` apart along x. A wave
/// is largest where the two are equally high.
std::vector<FarWave> strong_waves(const std::vector<FarCells::Term> &terms,
                                  std::span<const LayeredPoint> heights, double width,
                                  double tolerance) {
  std::vector<FarWave> waves;
  for (const auto &[lambda, weights, green, part] : terms) {
    double size = 0;
    for (const LayeredPoint &point : heights)
      size = std::max(size, std::abs(green(point, point)[0][0]));
    size *= std::exp(std::abs(lambda.imag()) * width) * (1 + std::norm(lambda * width));
    for (const unsigned int sign : {0, 1})
      if (std::abs(weights[sign]) * size > tolerance)
        waves.push_back(
            {&green, imaginary_unit * (sign == 0 ? lambda : -lambda), weights[sign], part});
  }
  return waves;
}

} // namespace

// Ĝ/a(y₀) = r(y<) f(y>)/W, so the pairs whose target is the lower point are one triangle of a
// product of two matrices over the waves, and the others one of a second.
Dense far_cell_matrix(const FarCells &cells, const NearCells &near, const Medium &medium,
                      std::span<const Sensor> sensors, double tolerance) {
  std::vector<std::size_t> order(sensors.size()), places;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, is_lower, [&](std::size_t i) { return sensors[i].point; });
  std::vector<LayeredPoint> points;
  for (const std::size_t i : order) {
    if (points.empty() || !points.back().coincides(sensors[i].point))
      points.push_back(sensors[i].point);
    places.push_back(points.size() - 1);
  }
  if (points.empty())
    return {};
  const auto [left, right] = std::ranges::minmax(points, {}, &LayeredPoint::x);
  if (right.x - left.x > near.reach * cells.period())
    return {};
  const auto terms = cells.terms(points, near);
  const std::size_t centre = points.size() / 2;
  const LayeredPoint middle = points[centre];
  const std::vector<FarWave> waves = strong_waves(
      *terms, std::array{points.front(), middle, points.back()}, right.x - left.x, tolerance);

  const std::size_t n = sensors.size(), n_waves = waves.size();
  if (n_waves == 0)
    return Dense(n, n);
  // By the Side whose solution they hold: [sensor, wave], with the sensors from the lowest up.
  std::array as_target{Dense(n, n_waves), Dense(n, n_waves)}, as_source = as_target;
  std::array<std::vector<Transverse::Sample>, 2> solutions;
  std::vector<Complex> factors(2 * points.size());
  Complex over_wronskian;
  for (std::size_t w = 0; w < n_waves; ++w) {
    const auto &[green, rate, weight, part] = waves[w];
    const WaveView read(medium, part, -imaginary_unit * rate),
        sent(medium, part, imaginary_unit * rate, true);
    if (w == 0 || green != waves[w - 1].green) {
      solutions = {green->solutions(bottom, points), green->solutions(top, points)};
      over_wronskian =
          1. / (flux_weight(medium, middle.in_channel(part)) *
                Transverse::wronskian(solutions[bottom][centre], solutions[top][centre]));
    }
    const Complex strength = weight * over_wronskian;
    for (const Side end : sides) {
      for (std::size_t p = 0; p < points.size(); ++p) {
        const Complex scale = solutions[end][p].scale - solutions[end][centre].scale,
                      phase = rate * (points[p].x - middle.x);
        if (std::abs(scale.real()) + std::abs(phase.real()) > largest_exponent)
          return {};
        factors[2 * p] = scale + phase;
        factors[2 * p + 1] = scale - phase;
      }
      take_exponentials(factors);
      for (std::size_t i = 0; i < n; ++i) {
        const auto sensed = [&](const WaveView &view) {
          const auto &[point, value, direction] = sensors[order[i]];
          const Transverse::Sample &sample = solutions[end][places[i]];
          const auto [u, gradient] = view(sample.value, sample.slope, point);
          return value * u + direction.real() * gradient[0] + direction.imag() * gradient[1];
        };
        as_target[end](i, w) = factors[2 * places[i]] * sensed(read);
        as_source[end](i, w) = strength * factors[2 * places[i] + 1] * sensed(sent);
      }
    }
  }

  // The sign of Δy has no meaning for equal heights, and the sum has no kink there.
  Dense matrix(n, n);
  constexpr std::size_t n_rows = 2 * max_lanes;
  for (const Side end : sides) {
    const Dense columns = as_source[opposite(end)].transposed();
    for (std::size_t first = 0; first < n; first += n_rows) {
      const std::size_t count = std::min(n_rows, n - first), begin = end == top ? 0 : first,
                        n_columns = end == top ? first + count : n - first;
      const Dense rows = as_target[end].part(first, 0, count, n_waves);
      Dense product(count, n_columns);
      StripMatrix(count, {&rows(0, 0), count * n_waves})
          .multiply_add({&columns(0, begin), n_waves * n_columns},
                        {&product(0, 0), count * n_columns});
      for (std::size_t j = begin; j < begin + n_columns; ++j)
        for (std::size_t i = first; i < first + count; ++i)
          if ((i >= j) == (end == top))
            matrix(order[i], order[j]) = product(i - first, j - begin);
    }
  }
  return matrix;
}

} // namespace layerwave::internal
