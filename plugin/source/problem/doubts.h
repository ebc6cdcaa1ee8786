// Warnings about input that is valid but probably not meant. Those about shapes are Geometry's.
#pragma once

#include "problem/illumination.h"

#include <layerwave/scene.h>

namespace layerwave::internal {

/// About the scene's materials, at its frequency.
std::vector<std::string> doubts_about_materials(const Scene &scene);

/// Appends those about the waves.
void add_doubts_about_waves(std::vector<std::string> &warnings, const Medium &medium,
                            const std::vector<IncidentWave> &waves);

/// Of the functions among the waves that, beside the first obstacle, do not solve the layers'
/// equations.
std::vector<std::string> doubts_about_functions(const Scene &scene);

} // namespace layerwave::internal
