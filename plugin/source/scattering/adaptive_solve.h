#pragma once

#include "scattering/conditioning.h"
#include "scattering/discrete_problem.h"
#include "scattering/estimate.h"
#include "scattering/grating.h"

namespace layerwave::internal {

/// The controller: it solves one DiscreteProblem after another, until the tolerance is met.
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
    bool checks_power = true;
  };

  AdaptiveSolve(std::shared_ptr<const Layout> problem, Settings choices);

  /// For waves that share their kernels. Collective.
  SolutionState solve(const std::vector<Illumination> &waves);
  /// How many of the first waves do.
  std::size_t n_alike(std::span<const Illumination> waves) const;
  /// For any waves: a state for each run of those, all on the same panels.
  using States = std::vector<std::shared_ptr<const SolutionState>>;
  States solve_all(const std::vector<Illumination> &waves);
  /// Before the first solve of a derivative. Its integrand at a corner is a product of two singular
  /// gradients, which magnifies the errors of the levels up to this factor, as measured on metals.
  void prepare_for_derivatives() { mesh.deepen_singular_corners(100); }
  const std::shared_ptr<const Layout> &problem() const { return given; }
  const std::shared_ptr<const Communicator> &ranks() const { return settings.ranks; }

private:
  /// Returns the waves as the plane sees them, and takes the layout for their kz.
  std::vector<Illumination> turn_to(const std::vector<Illumination> &waves);
  /// Gives those on sides their vertices, and returns the places of all.
  std::vector<Complex> admit_sources(const SolutionState &solution);
  void set_up(const std::vector<Complex> &sources);
  SolutionState without_densities(const std::vector<Illumination> &waves);
  void compare_waves(const SolutionState &solution) const;
  /// Returns the algebraic error of each wave, over its largest unknown.
  std::vector<double> solve_system(SolutionState &solution);
  /// Solves on the present panels, and estimates the errors of the panels and of the iteration.
  Estimate solve_and_estimate(SolutionState &solution);
  /// Whether the errors of the operator, as the conditioning magnifies them, are within the
  /// tolerance. If not, this makes them smaller, or throws AccuracyError.
  bool withstands_resonance(Estimate &estimate);
  /// Likewise for the balance of power.
  bool balances(SolutionState &solution);
  /// False if nothing is left to improve.
  bool improve(const Estimate &estimate);
  void set_accuracy(double value);
  void refine(const std::vector<Mesh::Request> &requests);
  WithheldOrders::Sensitivity restore_orders(std::span<Complex> unknowns, double goal,
                                             SolutionState &solution);
  [[noreturn]] void give_up(const Estimate &estimate, const SolutionState &solution) const;

  Settings settings;
  /// The second is the first as the present waves see it.
  std::shared_ptr<const Layout> given, layout;
  Mesh mesh;
  /// The error allowed in the total field, relative to it. It is below the tolerance where the
  /// scattered field is a small part of it, or where errors are magnified.
  double accuracy = 0;
  MediaKernels kernels;
  /// restore_orders() of the last solve.
  WithheldOrders::Sensitivity of_orders;
  /// The largest Conditioning::share_of_mode() of the last solutions.
  double mode_share = 0;
  Background::Sources shared_by_waves;
  DiscreteProblem::Caches caches;
  std::unique_ptr<DiscreteProblem> discrete;
  /// Whether that is of the present mesh, accuracy and kernels.
  bool is_current = false;
  std::optional<Conditioning> conditioning;
};

} // namespace layerwave::internal
