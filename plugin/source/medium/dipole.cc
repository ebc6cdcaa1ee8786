#include "medium/dipole.h"

namespace layerwave::internal {

SixVector vectors_of(const WaveSample &ez, const WaveSample &hz, const Medium &medium,
                     unsigned int layer) {
  const Complex factor = imaginary_unit / Maxwell::of(medium)->k0,
                e = factor * flux_weight(medium, {0, 0, layer, 1}),
                h = factor * flux_weight(medium, {0, 0, layer, 0});
  return {e * hz.gradient[1],  -e * hz.gradient[0], ez.value,
          -h * ez.gradient[1], h * ez.gradient[0],  hz.value};
}

// For curl(curl E/μ) - k₀²εE = mδ the part along z is the charge μm of Ez. That in the plane is the
// current m/ik₀, whose curl drives Hz. A magnetic dipole is the dual, with H for E and -E for H.
std::vector<Drive> drives_of(const SpaceDipole &dipole, const Medium &medium, unsigned int layer) {
  const auto [x, y, z] = dipole.moment;
  const unsigned int own = dipole.is_magnetic ? 1 : 0;
  std::vector<Drive> drives;
  if (z != 0.)
    drives.push_back({own, z / flux_weight(medium, {0, 0, layer, own})});
  if (x != 0. || y != 0.)
    drives.push_back({1 - own,
                      (dipole.is_magnetic ? 1. : -1.) * imaginary_unit / Maxwell::of(medium)->k0,
                      ComplexVector{-y, x}});
  return drives;
}

} // namespace layerwave::internal
