#pragma once

#include <layerwave/medium.h>
#include <layerwave/power.h>

namespace layerwave::internal {

/// Of the layers alone; or, given a grating's orders, of those.
Specular specular_of(const Medium &medium, double degrees,
                     const std::vector<DiffractionOrder> &orders = {});

} // namespace layerwave::internal
