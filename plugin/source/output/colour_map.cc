#include "output/colour_map.h"

#include <cmath>

namespace layerwave::io {

const ColourMap diverging{{{0.02, 0.19, 0.38},
                           {0.2, 0.5, 0.73},
                           {0.65, 0.81, 0.89},
                           {0.97, 0.97, 0.97},
                           {0.97, 0.72, 0.6},
                           {0.77, 0.24, 0.24},
                           {0.4, 0, 0.12}}};
const ColourMap sequential{{{0.05, 0.03, 0.15},
                            {0.24, 0.08, 0.42},
                            {0.5, 0.13, 0.45},
                            {0.76, 0.23, 0.35},
                            {0.94, 0.43, 0.17},
                            {0.98, 0.72, 0.17},
                            {0.99, 0.98, 0.7}}};

Colour colour_at(double share, const ColourMap &map) {
  if (std::isnan(share))
    return grey;
  // Few distinct colours keep the file small: 21 steps in each of the map's six intervals.
  const double place = std::round(std::clamp(share, 0., 1.) * 126) / 21;
  const int below = std::min(static_cast<int>(place), 5);
  Colour colour;
  for (int c = 0; c < 3; ++c)
    colour[c] = std::lerp(map[below][c], map[below + 1][c], place - below);
  return colour;
}

} // namespace layerwave::io
