#pragma once

#include "medium/maxwell.h"

#include <layerwave/power.h>

namespace layerwave::internal {

/// Of the layers alone; or, given a grating's orders, of those.
Specular specular_of(const Medium &medium, double degrees,
                     const std::vector<DiffractionOrder> &orders = {}, const Jones &jones = {});

} // namespace layerwave::internal
