#pragma once

#include "preconditioner/preconditioner.h"
#include "scattering/principal_sides.h"

namespace layerwave::internal {

struct Rounds;

/// The Krylov solve for some right-hand sides, which can be resumed. Collective.
class Iteration {
public:
  struct Settings {
    unsigned int max_iterations = 0;
    std::function<void(const std::string &)> progress;
    /// Whether GCRO-DR takes the place of GMRES.
    bool recycles = false;
  };

  /// `solutions` holds the first guess for `n_sets` right-hand sides.
  Iteration(const Settings &choices, const System &matrix, Preconditioner &approximate_inverse,
            std::span<const Complex> right_hand_sides, std::span<Complex> solutions,
            std::size_t n_sets);

  /// Aims at that relative residual. Rounding or the limit on the iterations may stop it short.
  void reach_residual(double goal);

  /// Whether the limit on the iterations has stopped a set.
  bool is_exhausted(std::size_t set) const { return iterations[set] >= settings.max_iterations; }

  /// For each set.
  std::vector<unsigned int> iterations;
  std::vector<double> residuals;

private:
  void run(double goal, double budget = infinity);
  void run_on_components(Rounds &rounds, double goal);
  /// An estimate of the Frobenius norm of R - APR.
  double residual_after_step(std::span<const Complex> rest) const;

  const Settings &settings;
  const System &system;
  Preconditioner &preconditioner;
  std::span<const Complex> sides;
  std::span<Complex> unknowns;
  /// For many sets, once they are needed.
  std::optional<PrincipalSides> principal;
};

/// The 2-norm and the largest entry of unknowns or equations, over all ranks.
struct Norms {
  /// Collective. In `peak` a flux counts by the field that it makes.
  Norms(const Discretisation &d, std::span<const Complex> owned);

  double length = 0, peak = 0;
};

/// Zero if there is none.
template <typename Number>
Number largest(const std::vector<Number> &values) {
  return values.empty() ? 0 : std::ranges::max(values);
}

} // namespace layerwave::internal
