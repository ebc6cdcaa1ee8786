#pragma once

#include "solve_files.h"

#include <span>

namespace layerwave::app {

/// probes.csv and far_field.csv; for a sweep also spectrum.csv and spectrum.png. There is a
/// response for each of the scene's frequencies.
void add_response_files(const AddFile &add, const Scene &scene,
                        std::span<const Response> responses);

} // namespace layerwave::app
