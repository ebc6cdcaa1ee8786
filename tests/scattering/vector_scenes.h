#pragma once

#include "problem/constants.h"
#include "scattering/everyday_scenes.h"

namespace layerwave::test {

using Six = std::array<Complex, 6>;

/// A scene of light or radar by Maxwell's equations. Its conditions are read as those of TE.
inline Scene as_vector(Scene scene) {
  const auto for_any = [](Substance &substance) {
    const auto &laws = internal::constants_of(substance).laws;
    substance = internal::constants_of(substance).kind == internal::Constants::index
                    ? Substance::from_index(laws[0], laws[1])
                    : Substance::from_permittivity(laws[0], laws[1], laws[2]);
  };
  std::ranges::for_each(scene.layers, for_any);
  for (Obstacle &obstacle : scene.obstacles)
    if (obstacle.substance)
      for_any(*obstacle.substance);
  scene.physics = Physics::vector;
  return scene;
}

/// The s and the p wave.
inline std::vector<IncidentWave> both_waves(double degrees, double azimuth) {
  const IncidentWave wave = IncidentWave::plane_wave(degrees).at_azimuth(azimuth);
  return {wave.with_jones_vector(1, 0), wave.with_jones_vector(0, 1)};
}

/// The scattered E and H of all waves at some points, as one list.
inline std::vector<Complex> scattered_vectors(const ScatteringSolution &solution,
                                              const Points &points) {
  std::vector<Complex> all;
  for (const auto &samples : solution.fields(points))
    for (const ScatteringSolution::Sample &sample : samples)
      all.insert(all.end(), sample.scattered_vectors.begin(), sample.scattered_vectors.end());
  return all;
}

} // namespace layerwave::test
