#pragma once

#include "solve_files.h"

namespace layerwave::app {

/// traces.csv and traces.png.
void add_trace_files(const Sink &add, const Scene &scene, const Recording &recording);

/// snapshots.pvd and a VTU file for each time. The recording has a trace for each point of the
/// grid.
void add_snapshot_files(const Sink &add, const io::Grid &grid, const Recording &recording);

} // namespace layerwave::app
