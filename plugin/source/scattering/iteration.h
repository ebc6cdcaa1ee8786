#pragma once

#include "scattering/preconditioner.h"

namespace layerwave::internal {

/// One call of a Krylov method. Vectors are a rank's own parts, one set after the other.
struct LinearSolve {
  using Operator = std::function<void(std::span<Complex>, std::span<const Complex>, std::size_t)>;

  const Discretisation &discretisation;
  Operator matrix, preconditioner;
  std::span<const Complex> right_hand_sides;
  /// For ‖b - Ax‖/‖b‖.
  double goal;
  unsigned int max_iterations;
  /// Holds the first guess.
  std::span<Complex> solutions;
  /// For each set: the count, which the call adds to, and the true residual.
  std::vector<unsigned int> &iterations;
  std::vector<double> &residuals;
};

/// Solves a system until the *error*, not only the residual, is small. Collective.
class Iteration {
public:
  struct Settings {
    unsigned int max_iterations = 0;
    std::function<void(const std::string &)> progress;
    std::function<void(const LinearSolve &)> krylov;
  };

  /// `solutions` holds the first guess for `n_sets` right-hand sides.
  Iteration(const Settings &choices, const System &matrix, Preconditioner &approximate_inverse,
            std::span<const Complex> right_hand_sides, std::span<Complex> solutions,
            std::size_t n_sets);

  /// Aims at that error, relative to the largest unknown. Rounding or the limit on the iterations
  /// may stop it short.
  void solve(double accuracy);

  /// For each set.
  std::vector<unsigned int> iterations;
  std::vector<double> residuals;
  /// The ratio of the error to the residual, as the last corrections showed it.
  double amplification = 0;

private:
  void run(double goal, double budget = infinity);
  void reach_residual(double goal);
  std::vector<double> changes_since(const std::vector<Complex> &before) const;

  const Settings &settings;
  const System &system;
  Preconditioner &preconditioner;
  std::span<const Complex> sides;
  std::span<Complex> unknowns;
};

/// Zero if there is none.
template <typename Number>
Number largest(const std::vector<Number> &values) {
  return values.empty() ? 0 : std::ranges::max(values);
}

} // namespace layerwave::internal
