#pragma once

#include "api/solutions.h"

namespace layerwave::internal {

/// Derivatives of the fields at the receivers of a pulse, which are to be made into
/// traces in the same way. The sources must be no points of space.
struct Companions {
  struct Listener {
    /// In the solution.
    std::size_t wave;
    Location location;
    double z;
  };

  std::size_t n_sets = 0;
  /// [listener × n_sets + set], from the solver that has just found this solution for these waves.
  std::function<std::vector<ScatteringSolution::Sample>(
      const Scene &single, AdaptiveSolve &, const std::vector<Illumination> &,
      const SolutionState &, const std::vector<Listener> &)>
      samples = {};
};

/// Scene::record(), and then a recording for each set of the companions.
std::vector<Recording> record_with(const Scene &scene, const SweepOptions &options,
                                   const Companions &companions);

} // namespace layerwave::internal
