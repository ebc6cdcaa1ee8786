#pragma once

#include "bem/density.h"

#include <span>

namespace layerwave::internal {

/// A field at a target, then its derivatives along the target's directions.
using FieldValue = std::array<Complex, 3>;

/// A target for a value, and a gradient if asked, anywhere but on a panel.
Target field_target(const Position &position, const Medium &medium, unsigned int layer,
                    bool gradient, unsigned int channel = 0);

/// [place in `sets` × targets + target]: the field that the densities' faces give in a region, as
/// Face defines it. All the targets have the same number of directions. It involves no other rank.
std::vector<FieldValue> evaluate_potential(const Kernel &kernel, unsigned int region,
                                           std::span<const Density *const> densities,
                                           std::span<const std::size_t> sets,
                                           std::span<const Target> targets);

} // namespace layerwave::internal
