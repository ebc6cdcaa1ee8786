#pragma once

#include "space/space_fields.h"
#include "sweep/farm.h"

namespace layerwave::internal {

/// The solves of an integral along z, as the jobs of a farm at its scene's frequency.
class FarmedSolves : public PlaneSolves {
public:
  explicit FarmedSolves(Farm &where) : farm(where) {}

  std::vector<std::vector<Complex>> run(std::span<const Job> jobs, const Work &work,
                                        const Fingerprint &purpose, std::size_t n_to_come) override;
  std::size_t width() const override { return farm.width(); }

  /// The largest of all solves so far.
  std::size_t n_panels = 0;
  unsigned int iterations = 0;
  double residual = 0;

private:
  Farm &farm;
};

/// As ScatteringSolution has it.
ScatteringSolution::Sample sample_of(const SpaceField &field, const Layout &layout,
                                     const Location &location, bool gradients);

/// The solution of a scene at one frequency, within a job that has made that solver for it.
ScatteringSolution solve_within(const Scene &single, AdaptiveSolve &solver);

} // namespace layerwave::internal
