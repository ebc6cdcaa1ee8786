#pragma once

#include "output/canvas.h"
#include "output/picture_grid.h"

// The geometry of a scene in pictures.
namespace layerwave::io {

/// Where a window goes in a picture: at equal scales, unless that would leave a sliver.
Axes axes_for(const Box &window);

/// A PNG of the materials, the sources and the probes. The drawing may have a fault, whose place is
/// marked.
std::string scene_picture(const Scene &scene, std::optional<Complex> fault = {});

} // namespace layerwave::io
