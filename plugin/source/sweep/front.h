#pragma once

#include "base/box.h"
#include "problem/illumination.h"

#include <layerwave/scene.h>

namespace layerwave::internal {

/// How long before t = 0 a pulse reaches the first of the obstacles and the points in `extent`,
/// between the two z; zero for a source. Its frequencies end at the ω `band`. Throws InputError
/// unless it has a front.
double lead_of(const Scene &scene, const Illumination &wave, const Box &extent,
               std::array<double, 2> z, double band);

} // namespace layerwave::internal
