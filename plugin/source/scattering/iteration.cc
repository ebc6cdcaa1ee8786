#include "scattering/iteration.h"

namespace layerwave::internal {

Iteration::Iteration(const Settings &choices, const System &matrix,
                     Preconditioner &approximate_inverse, std::span<const Complex> right_hand_sides,
                     std::span<Complex> solutions, std::size_t n_sets)
    : iterations(n_sets), residuals(n_sets), settings(choices), system(matrix),
      preconditioner(approximate_inverse), sides(right_hand_sides), unknowns(solutions) {}

void Iteration::run(double goal, double budget) {
  settings.krylov(
      {system.discretisation(),
       [&](auto dst, auto src, std::size_t n) { system.apply(dst, src, n); },
       [&](auto dst, auto src, std::size_t n) { preconditioner.apply(dst, src, n); }, sides, goal,
       unsigned(std::min<double>(budget, settings.max_iterations - largest(iterations))), unknowns,
       iterations, residuals});
}

// The coarse level is built once the iterations without it look, or prove, dearer than it is. Only
// counts decide, never a clock, so that a run can be repeated.
void Iteration::reach_residual(double goal) {
  const Ranks &ranks = *system.discretisation().ranks;
  std::array cost{preconditioner.coarse_cost() / iterations.size()};
  ranks.max(cost);
  if (cost[0] == 0)
    return run(goal);
  constexpr double n_trials = 8;
  if (cost[0] > n_trials) {
    run(goal, n_trials);
    if (largest(residuals) <= goal)
      return;
    // The first iterations gain about twice as fast as later ones.
    const double gained = -std::log(std::min(largest(residuals), 0.999));
    if (2 * n_trials * (-std::log(goal) / gained - 1) < cost[0])
      run(goal, cost[0]);
    if (largest(residuals) <= goal || largest(iterations) >= settings.max_iterations)
      return;
  }
  settings.progress("factorising the multiple scattering");
  ranks.locally([&] { preconditioner.add_coarse_level(); });
  run(goal);
}

std::vector<double> Iteration::changes_since(const std::vector<Complex> &before) const {
  const Discretisation &d = system.discretisation();
  const std::size_t n_sets = iterations.size();
  std::vector<double> squares(2 * n_sets);
  for (std::size_t set = 0, i = 0; set < n_sets; ++set)
    for (std::size_t e = d.first_owned; e < d.end_owned; ++e)
      for (unsigned int j = 0; j < d.elements[e].size(); ++j, ++i) {
        // The single layer of a flux is about a sixth of it.
        const double weight = d.elements[e].is_flux[j / n_nodes] ? 1. / 36 : 1;
        squares[set] = std::max(squares[set], weight * std::norm(unknowns[i] - before[i]));
        squares[n_sets + set] = std::max(squares[n_sets + set], weight * std::norm(unknowns[i]));
      }
  d.ranks->max(squares);
  std::vector<double> changes(n_sets);
  for (std::size_t set = 0; set < n_sets; ++set)
    changes[set] = squares[set] > 0 ? std::sqrt(squares[set] / squares[n_sets + set]) : 0;
  return changes;
}

// In a narrow gap or at a resonance the error is hundreds of times the residual. What a further
// digit of the residual changes in the solution measures that factor.
void Iteration::solve(double accuracy) {
  reach_residual(accuracy);
  for (double goal = accuracy / 10;
       largest(residuals) > 0 && largest(iterations) < settings.max_iterations;) {
    const std::vector<Complex> before(unknowns.begin(), unknowns.end());
    const std::vector<double> earlier = residuals;
    run(std::min(goal, largest(earlier) / 10));
    const std::vector<double> changes = changes_since(before);
    amplification = 0;
    for (std::size_t set = 0; set < changes.size(); ++set)
      if (earlier[set] > 0)
        amplification = std::max(amplification, changes[set] / earlier[set]);
    if (!(amplification * largest(residuals) > accuracy / 2 &&
          largest(residuals) < largest(earlier) / 4))
      return;
    goal = accuracy / (4 * amplification);
  }
}

} // namespace layerwave::internal
