#pragma once

#include "problem/layout.h"

// Refusals that must come before a solve allocates anything. Each throws InputError.
namespace layerwave::internal {

/// Re k, or 0 for a conductor, which has no waves to count.
inline double travelling_wavenumber(const Material &material) {
  const Complex k = material.wavenumber;
  return k.imag() < 0.3 * k.real() ? k.real() : 0;
}

/// The same inside an obstacle; 0 if it has no field.
inline double travelling_wavenumber(const std::optional<Filling> &filling) {
  return filling && !filling->condition && !filling->is_open
             ? travelling_wavenumber(filling->material)
             : 0;
}

/// The box around all the copies of an obstacle.
Box bounding_box(const Obstacle &obstacle);

/// Points in the box may not be too many wavelengths apart for the FMM.
void check_extent(const Medium &medium, const Box &box);
/// The same for a scene's obstacles, sources and probes, along z too. Returns the box around them.
Box check_extent(const Scene &scene);

/// A low estimate of the bytes for a scene's system, waves and results.
double least_memory(const Scene &scene, double n_picture_samples = 0);

/// That must not exceed `memory`.
void check_memory(const Scene &scene, double memory, double n_picture_samples = 0);

} // namespace layerwave::internal
