#pragma once

#include "output/canvas.h"

namespace layerwave::io {

/// Colours at equal steps along a scale.
using ColourMap = std::array<Colour, 7>;

/// Blue through white to red, for values of either sign.
extern const ColourMap diverging;
/// Dark to light.
extern const ColourMap sequential;

/// The colour at a share of the scale, from 0 to 1; beyond these, that of the nearer end.
/// A NaN is grey, which neither map contains.
Colour colour_at(double share, const ColourMap &map);

} // namespace layerwave::io
