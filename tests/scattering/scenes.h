#pragma once

#include "samples/media.h"

#include <layerwave/scattering.h>

#include <algorithm>

// Shorthand for scenes and for comparing their fields.
namespace layerwave::test {

using namespace std::complex_literals;
using internal::pi;
using Point = dealii::Point<2>;
using Points = std::vector<Point>;
using Values = std::vector<Complex>;

inline Obstacle soft(const Shape &shape) {
  return {shape};
}

inline Obstacle hard(const Shape &shape) {
  return {shape, Obstacle::neumann};
}

inline Obstacle absorbing(const Shape &shape, Complex alpha) {
  return {shape, Obstacle::impedance, alpha};
}

inline Obstacle made_of(const Shape &shape, const Material &material) {
  return {shape, Obstacle::penetrable, 0, material};
}

inline Points rectangle(double left, double right, double bottom, double top) {
  return {{left, bottom}, {right, bottom}, {right, top}, {left, top}};
}

/// With its lower left corner at (x, y) and sides of 1 and ½.
inline Points l_shape(double x, double y) {
  return {{x, y}, {x + 1, y}, {x + 1, y + 0.5}, {x + 0.5, y + 0.5}, {x + 0.5, y + 1}, {x, y + 1}};
}

inline Medium two_layers() {
  return {{{2, 1}, {3.5, 0.5}}, {0}};
}

inline ScatteringSolution solve(const Medium &medium, const std::vector<Obstacle> &obstacles,
                                const std::vector<IncidentWave> &waves, double tolerance) {
  return ScatteringProblem(medium, obstacles, {.tolerance = tolerance}).solve(waves);
}

inline ScatteringSolution solve(const Medium &medium, const std::vector<Obstacle> &obstacles,
                                double degrees, double tolerance) {
  return solve(medium, obstacles, {IncidentWave::plane_wave(degrees)}, tolerance);
}

/// Of the first wave.
inline Values scattered(const ScatteringSolution &solution, const Points &points) {
  const auto samples = solution.fields(points);
  Values values;
  for (const ScatteringSolution::Sample &sample : samples[0])
    values.push_back(sample.scattered);
  return values;
}

/// The largest difference over the largest expected value; infinite if a value is NaN.
inline double relative_error(const Values &values, const Values &expected) {
  double error = 0, size = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const double difference = std::abs(values.at(i) - expected[i]);
    error = std::isnan(difference) ? internal::infinity : std::max(error, difference);
    size = std::max(size, std::abs(expected[i]));
  }
  return error / size;
}

} // namespace layerwave::test
