#pragma once

#include "solve_files.h"

namespace layerwave::app {

/// traces.csv and traces.png.
void add_trace_files(const AddFile &add, const Scene &scene, const Recording &recording);

/// snapshots.pvd and a VTU file for each time. The recording has a trace for each point of the
/// grid.
void add_snapshot_files(const AddFile &add, const io::Grid &grid, const Recording &recording);

} // namespace layerwave::app
