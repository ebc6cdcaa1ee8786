#pragma once

#include "scattering/conditioning.h"
#include "scattering/estimate.h"
#include "scattering/grating.h"
#include "scattering/media_kernels.h"

#include <map>

namespace layerwave::internal {

/// Discretises, solves, estimates the error and refines, until the tolerance is met.
///
/// It keeps one number, `accuracy`, from which the first panels, the depth of the corners and the
/// tolerance of the kernels follow. After each solve three checks may send it back: the
/// conditioning (conditioning.h), the error estimate (estimate.h), and the power budget (power.h).
class AdaptiveSolve {
public:
  struct Settings {
    double tolerance = 1e-9;
    unsigned int extra_refinements = 0;
    std::shared_ptr<const Communicator> ranks;
    Iteration::Settings iteration;
  };

  AdaptiveSolve(std::shared_ptr<const Layout> problem, Settings choices);

  /// A grating takes one wave at a time, since each has a Green's function of its own. Collective.
  SolutionState solve(const std::vector<Illumination> &waves);
  const Layout &problem() const { return *layout; }
  const std::shared_ptr<const Communicator> &ranks() const { return settings.ranks; }
  bool is_grating() const { return layout->is_periodic[0]; }

private:
  void set_up(const std::vector<Complex> &sources);
  std::vector<Complex> right_hand_sides(const std::vector<Background> &backgrounds) const;
  std::vector<Complex> first_guess(const SolutionState &previous) const;
  SolutionState without_densities(const std::vector<Illumination> &waves);
  void compare_waves(const SolutionState &solution) const;
  /// Returns the algebraic error of each wave, over its largest unknown.
  std::vector<double> solve_system(SolutionState &solution);
  /// Solves on the present panels, and estimates the errors of the panels and of the iteration.
  Estimate solve_and_estimate(SolutionState &solution);
  void store_densities(SolutionState &solution, std::span<const Complex> unknowns) const;
  /// Whether the errors of the operator, as the conditioning magnifies them, are within the
  /// tolerance. If not, this makes them smaller, or throws AccuracyError.
  bool withstands_resonance(Estimate &estimate);
  /// Likewise for the balance of power.
  bool balances(SolutionState &solution);
  /// False if nothing is left to improve.
  bool improve(const Estimate &estimate);
  void set_accuracy(double value);
  WithheldOrders::Sensitivity restore_orders(std::span<Complex> unknowns, double goal,
                                             SolutionState &solution);
  [[noreturn]] void give_up(const Estimate &estimate) const;

  Settings settings;
  std::shared_ptr<const Layout> layout;
  Mesh mesh;
  bool refined_globally = false;
  /// The error allowed in the total field, relative to it. It is below the tolerance where the
  /// scattered field is a small part of it, or where errors are magnified.
  double accuracy = 0;
  MediaKernels kernels;
  /// restore_orders() of the last solve.
  WithheldOrders::Sensitivity of_orders;
  /// The largest Conditioning::share_of_mode() of the last solutions.
  double mode_share = 0;
  Background::Sources shared_by_waves;
  NearCache near_cache;
  Cache<GroupInverse> inverse_cache;
  Assembly assembly;
  std::unique_ptr<System> system;
  std::unique_ptr<Preconditioner> preconditioner;
  std::optional<Conditioning> conditioning;
};

} // namespace layerwave::internal
