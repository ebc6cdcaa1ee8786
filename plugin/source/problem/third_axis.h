// What a scene asks of the axis z, along which its geometry does not change.
#pragma once

#include "problem/illumination.h"

#include <layerwave/power.h>
#include <layerwave/substance.h>

namespace layerwave {
struct Scene;
}

namespace layerwave::internal {

/// A wave as the problem in the plane sees it, and its wavenumber along z.
struct Slant {
  /// The direction of a plane wave or a beam in the plane. NaN for any other wave.
  double degrees() const;

  Illumination wave;
  Complex kz = 0;
};
/// Throws InputError for a wave that runs along z.
Slant slant_of(const Illumination &wave, const Medium &medium);

/// The orders of the plane's problem, with their directions in space. `kz` is that of the wave.
std::vector<DiffractionOrder> in_space(std::vector<DiffractionOrder> orders,
                                       const Medium &transverse, double kz);

/// (cos θ cos φ, sin θ, cos θ sin φ), exactly at right angles.
std::array<double, 3> direction_of(double degrees, double azimuth);

/// Whether its waves are points of space, or incoherent lines of them.
bool is_in_space(const Scene &scene);
bool is_incoherent(const Scene &scene);
/// Whether any of its fields changes along z.
bool varies_along_z(const Scene &scene);
/// Whether its results name a z.
bool has_third_axis(const Scene &scene);
/// The ith of a list of z, which may be empty.
inline double z_at(const std::vector<double> &list, std::size_t i) {
  return list.empty() ? 0 : list[i];
}
/// Scene::power_shares, or its default.
bool wants_shares(const Scene &scene);

/// Throws InputError unless fields of that physics can change along z.
void check_third_axis(Physics physics);
/// The same for all that a scene asks, and for the limit of its range.
void check_third_axis(const Scene &scene);
/// Throws InputError for two points that are too far apart along z.
void check_axial_range(const Medium &medium, double distance);

} // namespace layerwave::internal
