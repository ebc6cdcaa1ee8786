#pragma once

#include "output/canvas.h"

#include <layerwave/scene.h>

namespace layerwave::io {

/// For sheets of no thickness.
inline constexpr Colour sheet_colour = palette[2];

/// The colours of the layers and of the obstacles. Without any, what has a field stays transparent.
struct Colours {
  std::vector<Colour> layers, obstacles;
};

/// Paints a scene as it is drawn, each part over those that it displaces. It needs no valid
/// Geometry.
void paint_scene(Canvas &canvas, const Axes &axes, const Scene &scene, const Colour &ink,
                 const Colours &colours = {});

} // namespace layerwave::io
