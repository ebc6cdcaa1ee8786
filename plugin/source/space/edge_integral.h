#pragma once

#include "space/space_problem.h"

namespace layerwave::internal {

/// One number that is wanted of the LineFields in space.
struct Reading {
  std::size_t source;
  /// A point of the plane that has a field, and its distance along z from the source.
  Complex point;
  const Location *place;
  double z;
  /// That of a derivative.
  std::optional<SpaceVector> direction = {};
  /// What is to be added to it for the result whose digits count.
  Complex rest = 0;
  /// For Maxwell's equations: the factors of the components of E, or of those of H.
  SixVector weights = {};
};

struct EdgeIntegrals {
  /// NaN where the point is at the source, or too near to be resolved.
  std::vector<Complex> values;
  /// What their errors may be.
  std::vector<double> errors;
};

/// With `is_power` only the imaginary parts are right, at the sources themselves. Collective.
EdgeIntegrals edge_integrals(const SpaceProblem &problem, std::span<const Reading> readings,
                             PlaneSolves &solves, bool is_power = false);

} // namespace layerwave::internal
