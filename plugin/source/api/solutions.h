#pragma once

#include "scattering/adaptive_solve.h"

#include <layerwave/scene.h>

namespace layerwave::internal {

/// The steps of ScatteringProblem, for jobs that solve one geometry many times.
struct Solutions {
  /// Throws InputError for settings that are not valid.
  static void check(const ScatteringProblem::AdditionalData &settings);
  /// `ranks` takes the place of the scene's communicator.
  static std::shared_ptr<AdaptiveSolve> solver(const Scene &scene,
                                               std::shared_ptr<const Geometry> geometry,
                                               std::shared_ptr<const Communicator> ranks);
  static ScatteringSolution solve(AdaptiveSolve &solver, const std::vector<IncidentWave> &waves);
  /// The sample at a location, with NaN for its fields.
  static ScatteringSolution::Sample blank(const Geometry &geometry, const Location &location);
};

} // namespace layerwave::internal
