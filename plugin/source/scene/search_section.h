#pragma once

#include "scene/materials.h"

namespace layerwave::io {

/// The Medium, with a frequency from the Search if it has none.
Section with_search_frequency(Section medium, const Section &search, internal::SceneFile &file);

void read_search(const Section &section, const MaterialReader &materials, const Scene &scene,
                 internal::SceneFile::Search &search);

} // namespace layerwave::io
