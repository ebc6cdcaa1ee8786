#pragma once

#include "output/picture_grid.h"

namespace layerwave::io {

/// How pictures and summaries name a wave, such as "plane wave at -60°".
std::string describe(const IncidentWave &wave);

/// Of the total or the scattered field, at the scene's frequency.
VectorField vector_field(const Scene &scene, const ScatteringSolution::Sample &sample,
                         bool is_scattered);

/// A PNG of one wave's samples on the grid, as the scene asks, with the interfaces, walls and
/// obstacles. A field that belongs to no wave has a `name`.
std::string field_picture(const Scene &scene, const Grid &grid,
                          const std::vector<ScatteringSolution::Sample> &samples,
                          const std::string &name = {});

/// A PNG with a polar plot of |amplitudes[wave][direction]|, for the first few waves. The
/// directions ascend through one turn, with gaps where there is no far field.
std::string far_field_picture(const Scene &scene, const std::vector<double> &degrees,
                              const std::vector<std::vector<Complex>> &amplitudes);

} // namespace layerwave::io
