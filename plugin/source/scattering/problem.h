#pragma once

#include "scattering/estimate.h"
#include "scattering/iteration.h"

#include <map>

namespace layerwave::internal {

/// A number with two digits, for messages.
std::string brief(double value);

/// Discretises, solves, estimates the error and refines, until the tolerance is met.
struct ProblemState {
public:
  struct Settings {
    double tolerance = 1e-9;
    unsigned int extra_refinements = 0;
    std::shared_ptr<const Ranks> ranks;
    Iteration::Settings iteration;
  };

  ProblemState(const Medium &medium, std::vector<ObstacleData> obstacles, Settings choices);

  /// Collective.
  SolutionState solve(const std::vector<Illumination> &waves);

private:
  void set_up(const std::vector<Complex> &sources);
  std::vector<Complex> right_hand_sides(const std::vector<Background> &backgrounds) const;
  std::vector<Complex> first_guess(const SolutionState &previous) const;
  /// Returns the ratio of the algebraic error to the residual.
  double solve_system(SolutionState &solution);
  /// False if nothing is left to improve.
  bool improve(const Estimate &estimate);
  void set_accuracy(double value);
  [[noreturn]] void give_up(const Estimate &estimate) const;

  Settings settings;
  std::shared_ptr<const Layout> layout;
  Mesh mesh;
  bool refined_globally = false;
  /// The error allowed in the total field, relative to it. It is below the tolerance where the
  /// scattered field is a small part of it, or where errors are magnified.
  double accuracy = 0;
  /// For each of Layout::media: for the system, and for the preconditioner.
  std::vector<std::shared_ptr<const Kernel>> kernels, rough_kernels;
  std::map<unsigned int, std::shared_ptr<const Green>> source_greens;
  NearFieldCache near_cache;
  Cache<Dense> inverse_cache;
  Assembly assembly;
  std::unique_ptr<System> system;
  std::unique_ptr<Preconditioner> preconditioner;
};

} // namespace layerwave::internal
