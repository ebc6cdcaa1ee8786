#include "scattering/iteration.h"

#include "base/memory.h"
#include "base/message.h"
#include "krylov/rounds.h"

#include <numeric>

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
/// Below this residual the rounding of the sides gives them all their components.
constexpr double least_principal_goal = 1e-11;
/// About what a complete preconditioner divides a residual by.
constexpr double last_gain = 2000;
/// Above this residual, single precision is linear enough for GMRES.
constexpr double least_rough_aim = 1e-6;

/// The most that one set is taken to have of the root of the sum of all squared residuals, after a
/// step. It is twice what it had before, since the step helps some sets less than others.
double largest_share(const std::vector<double> &residuals) {
  const double square =
      std::inner_product(residuals.begin(), residuals.end(), residuals.begin(), 0.);
  return std::min(2 * largest(residuals) / std::sqrt(square), 1.);
}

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
  Rounds rounds{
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
  rounds.is_brief = budget <= few && !settings.recycles;
  // The components take about six more vectors for each set.
  if (iterations.size() >= PrincipalSides::least_sets && goal >= least_principal_goal &&
      6. * iterations.size() <= n_vectors)
    return run_on_components(rounds, goal);
  Krylov krylov;
  for (std::size_t i = 0;
       const Course &course : rounds.solve(krylov, unknowns, sides, iterations.size())) {
    iterations[i] += course.n_iterations();
    residuals[i++] = course.residual() == 0 ? 0 : course.residual() / course.norm;
  }
}

// With random phases, the squared length of a sum is about the sum of the squares.
double Iteration::residual_after_step(std::span<const Complex> rest) const {
  constexpr std::size_t n_probes = 2;
  const std::size_t n_sets = iterations.size(), n = rest.size() / n_sets;
  std::vector<Complex> sums(n_probes * n), steps = sums, products = sums;
  for (std::size_t j = 0; j < n_probes * n_sets; ++j) {
    const Complex phase = std::polar(1., 2 * pi * 0x1p-64 * combine_keys(2, j));
    for (std::size_t i = 0; i < n; ++i)
      sums[j / n_sets * n + i] += phase * rest[j % n_sets * n + i];
  }
  preconditioner.apply_roughly(steps, sums, n_probes);
  system.apply(products, steps, n_probes);
  double square = 0;
  for (std::size_t i = 0; i < sums.size(); ++i)
    square += std::norm(sums[i] - products[i]);
  system.discretisation().ranks->sum(std::span(&square, 1));
  return std::sqrt(square / n_probes);
}

// A set's residual is a sum of those of the components, with weights whose squares add up to 1. It
// exceeds the largest of them only where they line up, and then they are solved further.
//
// Where the preconditioner is nearly the inverse, the last step x += Pr needs no product. What it
// leaves is measured for all components at once, and the sets share it as they did before.
void Iteration::run_on_components(Rounds &rounds, double goal) {
  const std::size_t n_sets = iterations.size();
  if (!principal)
    principal.emplace(*system.discretisation().ranks, sides, n_sets);
  std::vector<Complex> wanted = principal->components(sides), rest(sides.size()),
                       steps = principal->components(unknowns), solutions(sides.size());
  const bool is_direct = rounds.is_brief && preconditioner.coupling_cost() == 0;
  const Rounds::Operator exact = rounds.preconditioner,
                         rough = [&](auto dst, auto src, std::size_t n) {
                           preconditioner.apply_roughly(dst, src, n);
                         };
  const auto take_steps = [&] {
    std::ranges::transform(solutions, steps, solutions.begin(), std::plus());
    std::ranges::fill(steps, 0);
  };
  Krylov krylov;
  bool is_rough = is_direct;
  for (double aim = (is_direct ? last_gain : 0.7) * goal;;) {
    rounds.goal = [aim](double, double) { return aim; };
    is_rough = is_rough && aim > least_rough_aim;
    rounds.preconditioner = is_rough ? rough : exact;
    const std::vector<Course> courses = rounds.solve(krylov, steps, wanted, n_sets, rest);
    take_steps();
    const unsigned int taken = std::ranges::max(courses, {}, &Course::n_iterations).n_iterations();
    for (unsigned int &count : iterations)
      count += taken;
    principal->restore(wanted, rest);
    residuals = principal->relative_lengths(wanted);
    if (!(largest(residuals) > goal) || taken >= rounds.max_iterations)
      break;
    rounds.max_iterations -= taken;
    wanted = rest;
    if (std::ranges::count(courses, Course::converged, &Course::state) < std::ssize(courses)) {
      // At a resonance it may be single precision that has stalled.
      if (std::exchange(is_rough, false))
        continue;
      break;
    }
    const double after =
        aim > goal ? residual_after_step(rest) * largest_share(residuals) : infinity;
    if (after <= goal) {
      preconditioner.apply_roughly(steps, rest, n_sets);
      take_steps();
      std::ranges::fill(residuals, after);
      for (unsigned int &count : iterations)
        ++count;
      break;
    }
    aim = aim > goal ? std::max(0.7 * goal, 0.5 * aim * goal / after)
                     : 0.5 * aim * goal / largest(residuals);
  }
  principal->restore(unknowns, solutions);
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
