#pragma once

#include "scattering/background.h"

namespace layerwave::internal {

/// The kernels of a solve, one for each of Layout::media.
class MediaKernels {
public:
  /// `promised` is the tolerance of the solve. There are no kernels before set_accuracy().
  MediaKernels(std::shared_ptr<const Layout> problem, double promised);

  /// For that error in the total field.
  void set_accuracy(double accuracy);
  /// Whether each wave needs kernels of its own, as periodic ones do for its Bloch wavenumber.
  bool depend_on_wave() const { return lattice.period > 0; }
  /// Makes those, and returns whether they have changed. Throws InputError for too many orders.
  bool light_by(const Background &wave);

  /// Those of the system; in a grating they are periodic.
  const std::vector<std::shared_ptr<const Kernel>> &all() const { return kernels; }
  const Kernel &outermost() const { return *kernels[0]; }
  /// For each region, one without a period that is good enough for the preconditioner.
  std::vector<const Kernel *> rough(std::size_t n_panels);

private:
  void repeat();

  std::shared_ptr<const Layout> layout;
  double tolerance;
  Lattice lattice;
  std::vector<std::shared_ptr<const Kernel>> kernels, cell_kernels, rough_kernels;
};

} // namespace layerwave::internal
