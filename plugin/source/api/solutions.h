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
  /// These throw InputError for what no solve could serve.
  static void check_ports(const Geometry &geometry, const std::vector<Port> &ports);
  static std::vector<Complex> checked_line(const Medium &room,
                                           const std::vector<dealii::Point<2>> &vertices);
  /// From far_field() to total_far_field().
  static std::vector<std::vector<Complex>>
  with_direct_waves(const ScatteringSolution &solution, const std::vector<double> &degrees,
                    std::vector<std::vector<Complex>> amplitudes);
  /// Says why shares that exist could not be had. Collective.
  static void add_doubts_about_shares(const ScatteringSolution &solution,
                                      std::vector<std::string> &warnings);
  static const ScatteringSolution::States &states_of(const ScatteringSolution &solution) {
    return solution.states;
  }
  /// The sample at a location, with NaN for its fields.
  static ScatteringSolution::Sample blank(const Geometry &geometry, const Location &location);
};

} // namespace layerwave::internal
