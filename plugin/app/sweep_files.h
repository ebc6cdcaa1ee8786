#pragma once

#include "sink.h"

#include "scene/scene_source.h"

namespace layerwave::app {

/// The tables of all points of a sweep, with a first column for each of its parameters; and their
/// curves, in sweep.png and map.png.
void add_sweep_files(const Sink &add, const io::SceneSource &source,
                     const std::vector<const Findings *> &points);

} // namespace layerwave::app
