#pragma once

#include <layerwave/scene.h>

namespace layerwave::internal {

/// |u|² of the total field, of the background and of a point source at 1 m; and the transmittance.
using Squares = std::array<double, 4>;

/// Of a point source; NaN for any other wave.
double square_at_one_metre(const Scene &scene, std::size_t wave);
Squares squares_of(const ScatteringSolution::Sample &u, double reference, double transmittance);
Decibels decibels_of(const Squares &squares);

} // namespace layerwave::internal
