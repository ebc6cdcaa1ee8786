#pragma once

#include "scene/scene_file.h"
#include "scene/section.h"

namespace layerwave::io {

/// Reads the Pulse subsection.
Pulse read_pulse(const Section &section, internal::SceneFile &file);

} // namespace layerwave::io
