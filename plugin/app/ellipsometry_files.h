#pragma once

#include "solve_files.h"

namespace layerwave::app {

/// ellipsometry.csv and ellipsometry.png, from the responses in TE and in TM; nothing unless the
/// waves are plane.
void add_ellipsometry_files(const AddFile &add, const Scene &scene,
                            const std::array<std::vector<Response>, 2> &responses);

} // namespace layerwave::app
