#pragma once

#include "scene/scene_file.h"
#include "scene/section.h"

namespace layerwave::io {

/// Reads the subsection Incident wave. The scene has its ports, and sources must lie in `room`.
std::vector<IncidentWave> read_waves(const Section &section, const Scene &scene, const Medium &room,
                                     internal::SceneFile &file);

Port read_port(const Section &section);

} // namespace layerwave::io
