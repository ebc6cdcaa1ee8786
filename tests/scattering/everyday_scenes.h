#pragma once

#include "scattering/scenes.h"

#include <layerwave/scene.h>

// Scenes of real materials, for tests and benchmarks. Light is in micrometres.
namespace layerwave::test {

inline Obstacle filled(const Shape &shape, const Substance &substance) {
  return {.shape = shape, .condition = Obstacle::penetrable, .substance = substance};
}

inline ScatteringProblem::AdditionalData accurate_to(double tolerance) {
  return {.tolerance = tolerance};
}

inline Substance tm(Complex permittivity) {
  return Substance::permittivity(Polarisation::tm, permittivity);
}

/// Of the first wave, at the probes.
inline Values totals(const Scene &scene) {
  const auto samples = scene.solve().fields(scene.probes);
  Values values;
  for (const ScatteringSolution::Sample &sample : samples[0])
    values.push_back(sample.total);
  return values;
}

/// A noise barrier of 3 m with a cap, on Miki's model of grass, at 500 Hz.
inline Scene t_barrier(double tolerance) {
  return {.layers = {Substance::fluid(343, 1.2)},
          .floor = Wall{Wall::impedance, 0},
          .frequency = Frequency::hertz(500),
          .obstacles = {hard(Shape::polygon({{-0.1, 0},
                                             {0.1, 0},
                                             {0.1, 2.85},
                                             {0.6, 2.85},
                                             {0.6, 3},
                                             {-0.6, 3},
                                             {-0.6, 2.85},
                                             {-0.1, 2.85}}))},
          .waves = {IncidentWave::point_source({-5, 0.3})},
          .settings = accurate_to(tolerance),
          .probes = {{10, 1.5}},
          .floor_alpha = Law::formula("omega/343 / (1 + 10.07*(-i*f/200)^-0.632)")};
}

/// A silicon ridge on glass.
inline Scene ridge(double tolerance) {
  return {.layers = {tm(1), tm(2.25)},
          .interfaces = {0},
          .frequency = Frequency::wavelength(0.8),
          .obstacles = {filled(Shape::polygon(rectangle(-0.15, 0.15, 0, 0.2)), tm(12.25))},
          .waves = {IncidentWave::plane_wave(-90)},
          .settings = {.tolerance = tolerance},
          .probes = {{0, -0.4}, {0.25, 0.3}}};
}

/// The same ridge, with its right half of titania.
inline Scene split_ridge(double tolerance) {
  Scene scene = ridge(tolerance);
  scene.obstacles = {filled(Shape::polygon(rectangle(-0.15, 0, 0, 0.2)), tm(12.25)),
                     filled(Shape::polygon(rectangle(0, 0.15, 0, 0.2)), tm(5.76))};
  return scene;
}

/// Rough glass, over that many wavelengths.
inline Scene rough_patch(double width, double tolerance) {
  Scene scene = ridge(tolerance);
  scene.frequency = Frequency::wavelength(1);
  scene.obstacles = {{Shape::relief(0, -width / 2, width / 2, [](double x) {
    return 0.06 * std::sin(2.3 * x) + 0.03 * std::sin(5.9 * x + 1) + 0.01 * std::sin(11.3 * x);
  })}};
  return scene;
}

/// A slit and a groove in a silver film.
inline Scene slit(double tolerance) {
  return {.layers = {tm(1), tm(-33.22 + 1.17i), tm(2.25)},
          .interfaces = {0, -0.4},
          .frequency = Frequency::wavelength(0.852),
          .obstacles = {filled(Shape::polygon(rectangle(-0.05, 0.05, -0.4, 0)), tm(1)),
                        filled(Shape::polygon(rectangle(-0.55, -0.45, -0.1, 0)), tm(1))},
          .waves = {IncidentWave::plane_wave(-90)},
          .settings = {.tolerance = tolerance},
          .probes = {{0, -0.8}, {-0.25, 0.05}}};
}

/// A flat lens of titania pillars on silica, no two of one width, whose focal length is its width.
inline Scene lens(unsigned int n_pillars, double tolerance) {
  constexpr double pitch = 0.3, wavelength = 0.633;
  const double focus = pitch * n_pillars;
  Scene scene{.layers = {tm(1), tm(2.123)},
              .interfaces = {0},
              .frequency = Frequency::wavelength(wavelength),
              .waves = {IncidentWave::plane_wave(90)},
              .settings = {.tolerance = tolerance},
              .probes = {{0, 0.9}, {-focus / 3, -0.1}}};
  for (unsigned int i = 0; i < n_pillars; ++i) {
    const double x = pitch * (i + 0.5) - focus / 2;
    const double half = 0.11 - 0.085 * std::fmod((std::hypot(x, focus) - focus) / wavelength, 1.) +
                        1e-3 * i / n_pillars;
    scene.obstacles.push_back(
        filled(Shape::polygon(rectangle(x - half, x + half, 0, 0.6)), tm(5.76)));
  }
  return scene;
}

/// That scene as one cell of a grating.
inline Scene repeated(Scene scene, double period) {
  scene.period = period;
  return scene;
}

/// The lamellar metal grating of Granet (1999) and of Lalanne and Hugonin (2000).
inline Scene metal_grating(Polarisation polarisation, double tolerance) {
  const Substance metal = Substance::refractive_index(polarisation, 0.22 + 6.71i);
  return {.layers = {Substance::refractive_index(polarisation, 1), metal},
          .interfaces = {0},
          .frequency = Frequency::wavelength(1),
          .obstacles = {filled(Shape::polygon(rectangle(-0.25, 0.25, 0, 1)), metal)},
          .waves = {IncidentWave::plane_wave(-60)},
          .settings = accurate_to(tolerance),
          .probes = {{0.1, 1.25}},
          .period = 1};
}

/// A rough stone in the ground, whose corners all differ.
inline Scene stone(unsigned int n_sides, double tolerance) {
  samples::Random random(3);
  Points vertices;
  for (unsigned int i = 0; i < n_sides; ++i) {
    const double angle = 2 * pi * (i + random.uniform(-0.25, 0.25)) / n_sides;
    const double radius = 1 + 0.2 * std::cos(3 * angle) + random.uniform(-2, 2) / n_sides;
    vertices.emplace_back(radius * std::cos(angle), radius * std::sin(angle) - 2);
  }
  return {.layers = {Material{2, 1}, Material{3.5, 0.5}},
          .interfaces = {0},
          .obstacles = {made_of(Shape::polygon(vertices), {6, 0.15})},
          .waves = {IncidentWave::plane_wave(-60)},
          .settings = {.tolerance = tolerance},
          .probes = {{2, 1}}};
}

/// A triangle with sides of 50 nm in water, in blue light, where silver has ε near -7.
inline Scene triangle(Complex permittivity, double tolerance) {
  return {.layers = {tm(1.77)},
          .frequency = Frequency::wavelength(0.45),
          .obstacles = {filled(Shape::polygon({{-0.025, 0}, {0.025, 0}, {0, 0.0433}}),
                               tm(permittivity))},
          .waves = {IncidentWave::plane_wave(-90)},
          .settings = {.tolerance = tolerance},
          .probes = {{0.04, 0.03}, {0, 0.01}}};
}

} // namespace layerwave::test
