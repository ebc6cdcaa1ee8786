#pragma once

#include "base/numbers.h"
#include "medium/layered_point.h"

#include <memory>
#include <span>

// The fast multipole method for the Helmholtz equation in a layered medium, after M. H. Cho and J.
// Huang, "Adapting free-space fast multipole method for layered media Green's function: algorithm
// and analysis", arXiv:1902.08250. docs/method.md has figures, and says where this code departs
// from the paper.
//
// G is the free-space term (i/4) H₀(kr), if both points are in one layer, plus the *reaction*
//
//     Σ ∫ exp(iλ(x - x₀) - γh - γ₀h₀) σ(λ) dλ/(4πγ₀),    γ = √(λ² - k²).
//
// The sum is over the boundaries of the target's and the source's layer, h and h₀ are the distances
// to them, and σ holds the reflections and transmissions of the stack. In each layer both parts
// solve the Helmholtz equation, so they share their multipole and local expansions. They differ in
// the multipole-to-local translation (M2L) and in the direct sums. At a node λ of a quadrature the
// integrand is a product of a plane wave at the source, a number, and a plane wave at the target.
// So the reaction's M2L goes through plane-wave expansions, in which it is diagonal.
//
// The constructor plans:
//
//   1. a quadtree for each layer                                grid.h, tree.h, point_order.h
//   2. which boxes are translated and which summed directly     free_space_lists.h
//   3. which wavenumbers λ each level of the trees carries      scales.h, reaction.h
//   4. the orders and the matrices of the expansions            expansion.h, box_expansions.h
//
// Then apply() runs these stages, on the data of workspace.h:
//
//   1. sources to multipole expansions, and up (S2M, M2M)       box_expansions.h
//   2. multipole to plane-wave expansions                       wave_transfers.h
//   3. the free-space M2L                                       translations.h
//   4. the reaction's M2L, for the long and the short waves     long_waves.h, band.h, wave_set.h
//   5. plane-wave to local expansions                           wave_transfers.h
//   6. the shortest waves between close pairs at a boundary     crowded_pairs.h
//   7. local expansions down, and to the targets (L2L, L2T)     box_expansions.h
//   8. the free-space term between close pairs                  near_pairs.h
//
// With several ranks, the expansions at the top of the trees are summed over them after stage 2
// (top_tree.h). Around a Plan, checked_sum.h checks the error of the result, and redistribution.h
// balances the points. The inner loops are in simd/.
namespace layerwave::internal {

class Communicator;

/// The layered FMM for fixed points: u = Σ charge·G + dipole·∇₀G, with G as Green::total has it.
///
/// For Maxwell's equations the sets are those of Ez and of Hz by turns, and G is the plain one of
/// ReactionIntegral. kernel/channel_sum.h makes the kernel's sum of that.
class Plan {
public:
  struct Options {
    /// Each interaction is accurate to this share of the kernel's size at its range; 1e-14 at
    /// least.
    double tolerance = 1e-9;
    bool dipoles = false;
    bool gradients = false;
    /// With one, every function is collective, and each rank passes its own sources and targets.
    /// They stay where they are, so each rank's should lie close together.
    std::shared_ptr<const Communicator> communicator = {};
  };

  /// Equal lists of sources and targets halve the near field's work.
  Plan(const Medium &medium, std::span<const LayeredPoint> sources,
       std::span<const LayeredPoint> targets, const Options &options);
  ~Plan();

  /// The squared norms of a set's values and gradients on this rank, before the free-space term
  /// of the nearest pairs is added. A result far below them comes from cancellation.
  using FarSquares = std::array<double, 2>;

  /// Overwrites `values` and `gradients`. The spans hold the sets one after the other; `charges`,
  /// `dipoles` and `gradients` may be empty. Concurrent calls take turns.
  /// `far_squares` is empty, or gets an entry for each set.
  void apply(unsigned int n_sets, std::span<const Complex> charges,
             std::span<const ComplexVector> dipoles, std::span<Complex> values,
             std::span<ComplexVector> gradients, std::span<FarSquares> far_squares = {}) const;

  /// The larger side of the rectangle around all points; zero if there is no source or no target.
  double extent() const;
  /// Contour::sharpness() of the medium.
  double sharpness() const;
  /// What this rank hands to MPI for one set of strengths.
  std::size_t bytes_sent() const;

  std::size_t n_sources() const;
  std::size_t n_targets() const;
  const Options &options() const;
  std::size_t memory_consumption() const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace layerwave::internal
