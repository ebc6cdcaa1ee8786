#pragma once

#include "kernel/kernel.h"

namespace layerwave::internal {

/// Σ exp(iαmL) G(x, x₀ + mL), for the kernel G of one cell. The NearCells are summed as they are,
/// and the others by FarCells.
class PeriodicKernel final : public Kernel {
public:
  /// The last two arguments are those of FarCells.
  PeriodicKernel(std::shared_ptr<const Kernel> single, const Lattice &repeats,
                 std::optional<FarCells::Slab> heights, double promised);

  const Medium &medium() const override { return cell->medium(); }
  double tolerance() const override { return cell->tolerance(); }
  std::shared_ptr<const Kernel> with_tolerance(double other) const override {
    return std::make_shared<PeriodicKernel>(cell->with_tolerance(other), cells, slab, promise);
  }
  Lattice lattice() const override { return cells; }
  std::vector<WithheldOrder> withheld_orders() const override { return far.withheld(); }
  std::uint64_t identity() const override { return cell->identity(); }
  double guided_wavenumber() const override { return cell->guided_wavenumber(); }
  double sharpness() const override { return cell->sharpness(); }
  std::shared_ptr<const Kernel> transposed() const override {
    return std::make_shared<PeriodicKernel>(
        cell->transposed(), Lattice{cells.period, cells.shift, -cells.bloch}, slab, promise);
  }

  /// The other cells count as a part of the reaction.
  KernelValue value(const LayeredPoint &target, const LayeredPoint &source, Derivatives derivatives,
                    Terms terms) const override;
  Dense rough_far_cells(std::span<const Sensor> sensors, const NearCells &near) const override;
  FastSum plan(std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
               const SumOptions &options) const override;
  NearCells near_cells(const Box &points) const override { return far.near_cells(points); }
  FastSum plan_far_cells(std::span<const LayeredPoint> sources,
                         std::span<const LayeredPoint> targets,
                         const NearCells &near) const override;
  const SingularSplit &split() const override { return cell->split(); }

  OutgoingWave far_field(double degrees, unsigned int polarisation) const override;
  /// None leaves a grating along x.
  std::vector<std::array<OutgoingWave, 2>> guided_waves() const override { return {}; }

private:
  std::shared_ptr<const Kernel> cell;
  Lattice cells;
  std::optional<FarCells::Slab> slab;
  double promise;
  FarCells far;
};

/// The whole periodic function, for a user who is promised that tolerance of it.
std::shared_ptr<const PeriodicKernel> make_periodic_kernel(const Medium &medium,
                                                           const Periodicity &periodicity,
                                                           double tolerance, double promised);

} // namespace layerwave::internal
