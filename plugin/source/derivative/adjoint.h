#pragma once

#include "derivative/derivatives.h"

namespace layerwave::internal {

/// The slopes that reverse solves give; those of the other parameters are empty. If it has solved
/// nothing, it has no value either.
///
/// The observer's own derivative comes from differences of its readings, which cost no solve. One
/// reading takes one reverse solve for each wave and frequency. Several take one for each receiver.
Jacobian by_reciprocity(const Family &family, const Observer &observer);

} // namespace layerwave::internal
