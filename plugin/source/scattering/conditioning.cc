#include "scattering/conditioning.h"

#include "base/message.h"

namespace layerwave::internal {
namespace {

/// Entries of unit modulus, and the same however the ranks divide them.
std::vector<Complex> random_phases(const Discretisation &d) {
  std::vector<Complex> entries(d.n_owned_unknowns());
  for (std::size_t i = 0; i < entries.size(); ++i)
    entries[i] = std::polar(1., 2 * pi * 0x1p-64 * combine_keys(1, d.offsets[d.first_owned] + i));
  return entries;
}

/// How much the inverse magnifies every rough density on an element. Between the flux weights a and
/// a' the equations tend to a + a' for short waves, which nearly cancels on a metal with ε near -1.
double gain_of_rough_densities(const Element &element) {
  if (element.faces.size() < 2 || element.is_screen)
    return 1;
  const Complex ratio = element.faces[1].own_normal[1] / element.faces[0].own_normal[1];
  return (1 + std::abs(ratio)) / std::abs(1. + ratio);
}

} // namespace

Conditioning::Conditioning(Iteration::Settings settings, const System &system,
                           Preconditioner &preconditioner) {
  const Discretisation &d = system.discretisation();
  // A limit that the user has chosen for the incident waves must not fail this solve.
  settings.max_iterations = std::max(2 * settings.max_iterations, 300U);
  bool is_singular = false, is_nearly_inverse = false;
  const auto solve = [&](const std::vector<Complex> &side, double goal) {
    std::vector<Complex> solution(side.size());
    Iteration iteration(settings, system, preconditioner, side, solution, 1);
    iteration.reach_residual(goal);
    if (iteration.is_exhausted(0))
      throw AccuracyError(message("the search for resonances did not converge: the relative "
                                  "residual is ",
                                  brief(iteration.residuals[0]), " after ", iteration.iterations[0],
                                  " iterations; allow more"));
    // Only rounding stalls a solve, and at these goals only in a matrix that is singular to it.
    is_singular = is_singular || !(iteration.residuals[0] <= 2 * goal);
    is_nearly_inverse = iteration.iterations[0] == 1 && iteration.residuals[0] < goal / 3;
    return solution;
  };
  // The random vector has a component of about 1 along a mode, and below 0.03 once in a thousand.
  // The residual must be smaller than that, or the mode may be left in it.
  constexpr double least_component = 0.03;
  const std::vector<Complex> random = random_phases(d),
                             first = solve(random, least_component / std::sqrt(d.n_unknowns()));
  // If one iteration sufficed, then x = αPr, and r - Ax shows that ‖1 - αAP‖ is about 0.01 or less.
  // So αP serves as the inverse, and saves a product.
  const auto by_preconditioner = [&] {
    std::vector<Complex> of_random(first.size()), of_first(first.size());
    preconditioner.apply(of_random, random, 1);
    preconditioner.apply(of_first, first, 1);
    const double alpha = Norms(d, first).length / Norms(d, of_random).length;
    for (Complex &entry : of_first)
      entry *= alpha;
    return of_first;
  };
  const std::vector<Complex> second =
      is_nearly_inverse ? by_preconditioner() : solve(first, least_component);
  const Norms x(d, first), y(d, second);

  // With an eigenvalue κ of A⁻¹, ‖x‖² ≈ κ² + N and ‖y‖² ≈ κ⁴ + N. The ratio is κ once the mode
  // dominates x, and the root already where it dominates y.
  inverse_norm = is_singular ? 1 / epsilon : std::max(y.length / x.length, std::sqrt(y.length));
  error_per_residual = y.peak / x.length;

  // What is not the mode is rough: it is x, magnified as all rough densities are.
  double noise = 0;
  for (const Element &element : d.elements)
    noise = std::max(noise, 10 * x.peak * gain_of_rough_densities(element));
  detunings.resize(d.elements.size());
  for (std::size_t e = d.first_owned; e < d.end_owned; ++e)
    for (unsigned int c = 0; c < d.elements[e].n_components; ++c)
      if (const double tail = field_weight(d.elements[e], c) *
                              legendre_tail(&second[d.local_offset(e) + c * n_nodes]);
          tail > noise && tail > 1e-8 * y.peak && d.elements[e].zone == Element::no_zone)
        detunings[e] = std::max(detunings[e], std::pow(tail / y.peak, 2));
  d.ranks->max(detunings);
  for (const Complex entry : second)
    mode.push_back(entry / y.length);
}

double Conditioning::share_of_mode(const Discretisation &d,
                                   std::span<const Complex> unknowns) const {
  Complex product = 0;
  for (std::size_t i = 0; i < mode.size(); ++i)
    product += std::conj(mode[i]) * unknowns[i];
  d.ranks->sum(std::span(&product, 1));
  const double length = Norms(d, unknowns).length;
  return length > 0 ? std::abs(product) / length : 0;
}

} // namespace layerwave::internal
