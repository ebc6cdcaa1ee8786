#pragma once

#include "space/space_problem.h"

namespace layerwave::internal {

/// Where the field of one source is wanted. The location must outlive it.
struct SpaceProbe {
  std::size_t source;
  Complex point;
  const Location *place;
  double z;
};

struct SpaceField {
  SpaceSample total, background, scattered;
  /// What the error of the values may be.
  double error = 0;
  /// For Maxwell's equations, where the values are Ez.
  SixVector total_vectors = {}, scattered_vectors = {};
};

/// NaN where there is no field. At a source itself the singular term is left out, unless it lies on
/// an edge. Collective.
std::vector<SpaceField> space_fields(const SpaceProblem &problem,
                                     std::span<const SpaceProbe> probes, bool gradients,
                                     PlaneSolves &solves);

/// The root mean square of the field of an incoherent line with one such source in each unit of
/// length, as the values of `total` and `background`; `scattered` is NaN. Throws InputError if the
/// layers guide a wave without loss, which makes it infinite. Collective.
std::vector<SpaceField> incoherent_fields(const SpaceProblem &problem,
                                          std::span<const Location> places, PlaneSolves &solves);

} // namespace layerwave::internal
