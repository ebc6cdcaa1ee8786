#pragma once

#include "io/scene.h"

namespace layerwave::io {

/// The obstacle's shape as polygons, with `n_samples` vertices for a curve, before it is copied.
Polygons outline(const ObstacleDescription &obstacle, int n_samples);

/// The offsets of its copies; one zero if it has none.
std::vector<Coordinates> offsets(const ObstacleDescription &obstacle);

/// The box around all its copies.
Window bounding_box(const ObstacleDescription &obstacle);

/// Re k, or 0 for a conductor, which has no waves to count.
double travelling_wavenumber(const Material &material);

} // namespace layerwave::io
