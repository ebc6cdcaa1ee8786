#pragma once

#include "scattering/sinks.h"

namespace layerwave::internal {

/// What a dipole on a side emits is a gradient there, and so has three digits less than its parts.
/// No part can be taken as what the others leave of it.
inline bool has_rough_power(const Background &source) {
  return source.on_side && source.moment;
}

/// The powers that each wave of a solution brings and leaves.
struct Flows {
  /// [wave × n_sinks + sink]. NaN for a sink that is to take what the others leave.
  std::vector<double> sums;
  /// NaN where it is infinite, and then the wave's other entries mean nothing.
  std::vector<double> incident;
  /// Already as shares of that.
  std::vector<std::vector<PowerBudget::Guided>> guided;
  /// As in LevelFluxes.
  double uncertainty = 0;
};

/// Unless `is_independent`, the dearest sink is left out. Collective.
Flows book_flows(const SolutionState &solution, const PowerSinks &sinks, bool is_independent);

} // namespace layerwave::internal
