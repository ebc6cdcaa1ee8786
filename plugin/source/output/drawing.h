#pragma once

#include "output/canvas.h"
#include "output/picture_grid.h"

// The geometry of a scene in pictures.
namespace layerwave::io {

/// Where a window goes in a picture: at equal scales, unless that would leave a sliver.
Axes axes_for(const Box &window);

/// The interfaces, the walls and the outlines, with impenetrable obstacles filled.
void draw_outlines(Canvas &canvas, const Axes &axes, const Scene &scene, const Colour &ink);

/// A PNG of the materials, the sources and the probes. The obstacles may overlap.
std::string scene_picture(const Scene &scene);

} // namespace layerwave::io
