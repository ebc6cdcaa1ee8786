#pragma once

#include <layerwave/scene.h>

namespace layerwave::internal {

/// Throws InputError, naming it, for a law that is not that of a causal and passive response, as
/// judged from its values for Re ω ≥ 0, Im ω > 0 and `lowest` ≤ |ω| ≤ `highest`.
void check_causality(const Scene &scene, double lowest, double highest, double unit);

} // namespace layerwave::internal
