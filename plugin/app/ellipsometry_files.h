#pragma once

#include "solve_files.h"

namespace layerwave::app {

/// ellipsometry.csv and ellipsometry.png, from the responses in TE and in TM; nothing unless the
/// waves are plane.
void add_ellipsometry_files(const Sink &add, const Scene &scene,
                            const std::array<std::vector<Response>, 2> &responses);

/// mueller.csv, for each direction of a vector scene's plane waves whose first two Jones vectors
/// differ. There is none for obstacles without a period.
void add_mueller_file(const Sink &add, const Scene &scene, std::span<const Response> responses);

} // namespace layerwave::app
