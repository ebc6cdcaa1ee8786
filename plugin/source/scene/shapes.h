#pragma once

#include "scene/scene_file.h"
#include "scene/section.h"

namespace layerwave::io {

/// The points of a key, or of the table that its "... file" companion names, which `file` records.
/// With a `medium`, each must lie in it.
std::vector<dealii::Point<2>> read_points(const Entry &entry, internal::SceneFile &file,
                                          const Medium *medium = nullptr);

/// The same, where they may have a z. `z` stays empty if none has. A table's column z is read only
/// if the scene's fields change along z, since a survey of the plane may have one for other ends.
std::vector<dealii::Point<2>> read_points(const Entry &entry, internal::SceneFile &file,
                                          const Medium *medium, const Scene &scene,
                                          std::vector<double> &z);

Shape read_shape(const Section &obstacle, internal::SceneFile &file, double period);

} // namespace layerwave::io
