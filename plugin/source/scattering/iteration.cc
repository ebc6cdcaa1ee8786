#include "scattering/iteration.h"

#include "base/memory.h"
#include "base/message.h"
#include "krylov/rounds.h"

namespace layerwave::internal {
namespace {

/// Belos allocates its whole basis at once, which takes longer than the few iterations that a
/// complete preconditioner leaves. So those are tried first.
constexpr unsigned int few = 20;
/// A restart costs many iterations, so the bases are long: this long before several waves advance
/// together, and within these limits.
constexpr double usual_basis = 200, least_basis = 30, largest_basis = 600;
/// More waves than this gain nothing from sharing an FMM. GCRO-DR recycles so many vectors.
constexpr unsigned int most_simultaneous = 8, n_recycled = 20;

} // namespace

Iteration::Iteration(const Settings &choices, const System &matrix,
                     Preconditioner &approximate_inverse, std::span<const Complex> right_hand_sides,
                     std::span<Complex> solutions, std::size_t n_sets)
    : iterations(n_sets), residuals(n_sets), settings(choices), system(matrix),
      preconditioner(approximate_inverse), sides(right_hand_sides), unknowns(solutions) {}

void Iteration::run(double goal, double budget) {
  const Discretisation &d = system.discretisation();
  const double n_vectors = MemoryBudget(d.ranks->memory()).krylov_bases * d.ranks->size() /
                           (sizeof(Complex) * d.n_unknowns());
  const double n_bases =
      std::min<double>(iterations.size(), std::clamp<double>(std::floor(n_vectors / usual_basis), 1,
                                                             most_simultaneous));
  const unsigned int spent = largest(iterations);
  const Rounds rounds{
      {d.n_owned_unknowns(), d.n_unknowns(),
       [&](std::span<Complex> sums) { d.ranks->sum_at_once(Communicator::as_reals(sums)); }},
      [&](auto dst, auto src, std::size_t n) { system.apply(dst, src, n); },
      [&](auto dst, auto src, std::size_t n) { preconditioner.apply(dst, src, n); },
      [goal](double norm, double) { return goal * norm; },
      unsigned(std::min<double>(budget, settings.max_iterations - spent)),
      settings.recycles ? most_simultaneous : unsigned(n_bases),
      unsigned(
          std::clamp(n_vectors / (settings.recycles ? 2 : n_bases), least_basis, largest_basis)),
      settings.recycles ? n_recycled : 0,
      [&](unsigned int iteration, double residual) {
        if ((spent + iteration) % 25 == 0 && iteration > 0)
          settings.progress(
              message("iteration ", spent + iteration, ", residual ", brief(residual)));
      }};
  Krylov krylov;
  for (std::size_t i = 0;
       const Course &course : rounds.solve(krylov, unknowns, sides, iterations.size())) {
    iterations[i] += course.n_iterations();
    residuals[i++] = course.residual() == 0 ? 0 : course.residual() / course.norm;
  }
}

// The coupling of the groups is factorised once the iterations without it look, or prove, dearer
// than that is. Only counts decide, never a clock, so that a run can be repeated.
void Iteration::reach_residual(double goal) {
  // The search for resonances takes about as many iterations as one more wave, and a wave that
  // advances with others costs about half as much as one alone.
  const double cost = preconditioner.coupling_cost() / (1.5 + iterations.size() / 2.);
  // A trial may be in vain, so it stays a small share of what it could save. The shortest takes
  // five products, with the residuals before and after it.
  if (cost > 8) {
    bool is_promising = preconditioner.has_sufficed;
    if (!is_promising) {
      const double n_trials = std::clamp(std::floor(cost / 5), 2., 4.);
      run(goal, n_trials);
      if (largest(residuals) <= goal)
        return;
      // The first iterations gain about twice as fast as later ones.
      const double gained = -std::log(std::min(largest(residuals), 0.999));
      is_promising = 2 * n_trials * (-std::log(goal) / gained - 1) < cost;
    }
    if (is_promising) {
      const unsigned int before = largest(iterations);
      run(goal, std::ceil(cost));
      if ((preconditioner.has_sufficed = largest(iterations) < before + cost))
        return;
    }
    if (largest(residuals) <= goal || largest(iterations) >= settings.max_iterations)
      return;
    // A guess costs two more products than zero does, and a digit is worth only one.
    if (std::ranges::min(residuals) > 0.03) {
      std::ranges::fill(unknowns, 0);
      std::ranges::fill(residuals, 1);
    }
  }
  if (cost > 0) {
    settings.progress("factorising the multiple scattering");
    preconditioner.add_coupling();
  }
  // The ports cannot describe a very narrow gap between two groups, and then only do harm.
  const unsigned int before = largest(iterations);
  const double start = before > 0 ? largest(residuals) : 1;
  run(goal, few);
  if (largest(residuals) <= goal || largest(iterations) < before + few ||
      largest(iterations) >= settings.max_iterations)
    return;
  if (cost > 0 && !(largest(residuals) < start / 10))
    preconditioner.drop_coupling();
  run(goal);
}

Norms::Norms(const Discretisation &d, std::span<const Complex> owned) {
  for (std::size_t e = d.first_owned, i = 0; e < d.end_owned; ++e)
    for (unsigned int j = 0; j < d.elements[e].size(); ++j, ++i) {
      length += std::norm(owned[i]);
      peak = std::max(peak, field_weight(d.elements[e], j / n_nodes) * modulus(owned[i]));
    }
  d.ranks->sum(std::span(&length, 1));
  d.ranks->max(std::span(&peak, 1));
  length = std::sqrt(length);
}

} // namespace layerwave::internal
