#pragma once

#include <layerwave/scene.h>

#include <span>

namespace layerwave::app {

/// The S-parameters of a scene whose ports each launch a wave, in version 1.1 of that format. The
/// frequencies that failed are left out.
std::string touchstone(const Scene &scene, std::span<const Response> responses);

} // namespace layerwave::app
