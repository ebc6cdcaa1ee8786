#pragma once

#include "geometry/outline.h"
#include "scene/gmsh.h"

namespace layerwave::io {

/// The outline of a mesh, as Shape::mesh() describes it. Throws InputError if there is none.
internal::Outline outline_of(const GmshMesh &mesh, const std::string &group, bool smooth);

} // namespace layerwave::io
