#pragma once

#include "preconditioner/preconditioner.h"
#include "scattering/assembly.h"
#include "scattering/media_kernels.h"
#include "scattering/solution.h"

namespace layerwave::internal {

/// The linear system of a layout on given panels. It judges no error and refines nothing, and the
/// panels may have been chosen for another frequency. So on one mesh it is an analytic function of
/// the frequency, on and above the real axis. All its functions are collective.
class DiscreteProblem {
public:
  /// What one leaves for the next, on a finer mesh or at another Bloch wavenumber.
  struct Caches {
    NearCache near;
    Cache<GroupInverse> inverses;
  };

  /// From assemble() with these kernels. They and the caches must outlive this.
  DiscreteProblem(const Layout &layout, Assembly equations, MediaKernels &media, Caches &kept);

  /// An approximate inverse, which the first call factorises. Iteration makes a solve of it.
  Preconditioner &factors();

  /// Density::background of each owned element.
  using KnownFields = std::vector<std::vector<std::array<Nodal, 2>>>;
  std::vector<Complex> right_hand_sides(const std::vector<Background> &backgrounds,
                                        KnownFields *known = nullptr) const;
  /// Finds the known traces of the sources on sides, and takes them over to the right-hand sides.
  /// The unknowns of those waves are then the remainders.
  void subtract_singular_traces(std::span<Complex> right_sides, SolutionState &solution) const;
  /// The unknowns of the elements that a refinement has kept, and of the halves of those it split.
  std::vector<Complex> first_guess(const SolutionState &previous) const;
  /// Makes the solution's densities from its unknowns.
  void store_densities(SolutionState &solution, std::span<const Complex> unknowns,
                       KnownFields known = {}) const;

  const Assembly assembly;
  /// The matrix and its transpose.
  System system;

private:
  std::shared_ptr<const Geometry> geometry;
  MediaKernels &kernels;
  Caches &caches;
  std::unique_ptr<Preconditioner> preconditioner;
};

} // namespace layerwave::internal
