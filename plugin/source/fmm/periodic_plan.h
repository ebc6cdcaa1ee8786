#pragma once

#include "fmm/far_cell_sum.h"
#include "fmm/plan.h"

namespace layerwave::internal {

/// The sum with a periodic Green's function: a Plan over the sources of the NearCells, and a
/// FarCellSum for all others. Points may lie in any cell.
class PeriodicPlan {
public:
  /// Without `cells` it is the Plan of the sources alone.
  PeriodicPlan(const FarCells *cells, const Medium &medium, const Lattice &repeats,
               std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
               const Plan::Options &options);

  /// As Plan::apply(). `far_squares` includes the near cells' whole field, which the far ones may
  /// cancel.
  void apply(unsigned int n_sets, std::span<const Complex> charges,
             std::span<const ComplexVector> dipoles, std::span<Complex> values,
             std::span<ComplexVector> gradients,
             std::span<Plan::FarSquares> far_squares = {}) const;

  const Plan &near_cells() const { return *near; }
  /// That of the points, with the sources' nearest repeats.
  double extent() const { return near->extent() + (far && n_cells == 1 ? 2 * lattice.period : 0); }
  std::size_t n_sources() const { return near->n_sources() / n_cells; }
  std::size_t n_targets() const { return near->n_targets(); }
  std::size_t memory_consumption() const {
    return near->memory_consumption() + (far ? far->memory_consumption() : 0);
  }

private:
  std::shared_ptr<const Communicator> ranks;
  Lattice lattice;
  /// Of the near ones.
  std::size_t n_cells = 1;
  /// The phase of the cell that each point has been moved from.
  std::vector<Complex> source_phases, target_phases;
  std::unique_ptr<Plan> near;
  std::unique_ptr<FarCellSum> far;
};

} // namespace layerwave::internal
