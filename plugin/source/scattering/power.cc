#include "scattering/power.h"

#include "base/message.h"
#include "medium/poles.h"
#include "medium/spectrum.h"
#include "scattering/fluxes.h"
#include "scattering/grating.h"
#include "scattering/radiation.h"

#include <numeric>

namespace layerwave::internal {
namespace {

/// Results are promised to this many times the tolerance.
constexpr double promise = 10;

double carried_away(const PowerBudget &budget) {
  double sum = budget.up.value_or(0) + budget.down.value_or(0);
  for (const PowerBudget::Guided &mode : budget.guided)
    sum += mode.left + mode.right;
  return sum;
}

/// Whether a mode leaks so slowly into that half-space, as that of silicon on a buried oxide does,
/// that its lobe in the far field is too narrow for a quadrature. Such a mode is nearly one of the
/// stack with a soft wall in place of the half-space. It fades along x at the rate
/// |a ∂u/∂y|²/(2βa'κ'), from its flux at the wall and the half-space's a' and vertical wavenumber.
bool has_sharp_leaky_mode(const Medium &medium, Side side) {
  // In radians. A quadrature finds wider lobes, and rounding leaves them 1e-13.
  constexpr double narrow = 1e-3;
  const unsigned int n = medium.n_layers(), open = side == top ? 0 : n - 1;
  if (n < 2)
    return false;
  const unsigned int first = side == top ? 1 : 0, beside = side == top ? 1 : n - 2;
  std::vector<Material> layers;
  std::vector<double> interfaces;
  std::vector<Sheet> sheets;
  for (unsigned int j = first; j < first + n - 1; ++j) {
    layers.push_back(medium.material(j));
    if (j == first)
      continue;
    interfaces.push_back(medium.top(j));
    sheets.push_back(medium.sheet_above(j));
  }
  const Wall wall{Wall::dirichlet, boundary(medium, beside, side)};
  const Medium closed = Medium(layers, interfaces, side == top ? medium.floor() : wall,
                               side == top ? wall : medium.ceiling())
                            .with_sheets(sheets);
  const Material &outside = medium.material(open);
  return std::ranges::any_of(find_modes(closed), [&](const Mode &mode) {
    const double beta = std::abs(mode.propagation_constant()), k = outside.wavenumber.real();
    const double flux =
        std::norm(medium.material(beside).flux_weight * mode.derivative(wall.height));
    return beta < k && flux < narrow * k * 2 * beta * std::abs(outside.flux_weight) *
                                  std::sqrt(k * k - beta * beta);
  });
}

bool has_sharp_leak(const Medium &medium, Side side) {
  return has_sharp_leaky_mode(medium, side) ||
         (n_channels(medium) == 2 && has_sharp_leaky_mode(polarised(medium, 1), side));
}

/// Gives the power that the quadrature has missed to the half-space that a mode leaks into.
void assign_remainder(PowerBudget &budget, std::array<bool, 2> leaks) {
  budget.imbalance.reset();
  if (leaks[top] && leaks[bottom]) {
    budget.up = budget.down = std::nullopt;
    return;
  }
  std::optional<double> &power = leaks[top] ? budget.up : budget.down;
  power = power.value_or(0) + budget.scattered - carried_away(budget);
}

void add_outgoing_power(std::vector<PowerBudget> &budgets, const SolutionState &solution) {
  const Medium &medium = solution.layout->medium();
  const Radiation radiation(solution);
  for (const bool upward : {true, false})
    if (has_far_field(medium, upward ? 90 : -90) &&
        is_lossless(Material{medium.material(upward ? 0 : medium.n_layers() - 1).wavenumber})) {
      const std::vector<double> powers = solution.layout->is_periodic[0]
                                             ? std::vector{scattered_power(solution, upward)}
                                             : radiation.half_space_power(upward);
      for (std::size_t wave = 0; wave < budgets.size(); ++wave)
        (upward ? budgets[wave].up : budgets[wave].down) = powers[wave];
    }
  if (!is_lossless(medium))
    return;
  for (const std::array<OutgoingWave, 2> &mode : solution.regions[0].kernel->guided_waves()) {
    const std::vector<Complex> both =
        radiation.amplitudes(2, [&](std::size_t i) { return mode[i]; });
    for (std::size_t wave = 0; wave < budgets.size(); ++wave)
      budgets[wave].guided.push_back(
          {mode[0].lambda.real(), std::norm(both[wave]), std::norm(both[budgets.size() + wave])});
  }
}

} // namespace

bool balance(PowerBudget &budget, double gross, double field_error, double tolerance) {
  const double carried = carried_away(budget);
  double rest = budget.extinction - carried;
  double largest = std::max(std::abs(budget.extinction), carried);
  for (const double absorbed : budget.absorbed) {
    rest -= absorbed;
    largest = std::max(largest, std::abs(absorbed));
  }
  budget.imbalance = largest > 0 ? std::abs(rest) / largest : 0;
  if (*budget.imbalance <= promise * tolerance)
    return true;
  // The cross terms with the background err by up to gross × field_error, whatever is left of them.
  // What is radiated is a sum of squares, and keeps its digits.
  const double allowed = promise * std::min(field_error, tolerance) * gross;
  if (!(std::abs(rest) <= allowed))
    return false;
  budget.imbalance = std::abs(rest) / gross;
  budget.scattered = carried;
  budget.extinction = std::accumulate(budget.absorbed.begin(), budget.absorbed.end(), carried);
  return true;
}

std::vector<PowerBudget> power_budgets(const SolutionState &solution) {
  const Medium &medium = solution.layout->medium();
  if (const std::optional<std::string> excess = excess_of_depth(medium);
      excess && is_lossless(medium))
    throw AccuracyError(*excess);
  std::vector<PowerBudget> budgets(solution.n_waves());
  add_outgoing_power(budgets, solution);
  std::optional<std::array<bool, 2>> leaks;
  std::vector<Fluxes> all = boundary_fluxes(solution);
  for (std::size_t wave = 0; wave < budgets.size(); ++wave) {
    PowerBudget &budget = budgets[wave];
    Fluxes &fluxes = all[wave];
    budget.extinction = fluxes.extinction;
    budget.scattered = fluxes.scattered;
    budget.absorbed = std::move(fluxes.absorbed);
    budget.intensity = solution.backgrounds[wave].intensity;
    if (!is_lossless(medium)) {
      budget.dissipated = budget.scattered - carried_away(budget);
      continue;
    }
    // A flux that is singular at a source on a boundary follows from the balance, which then checks
    // nothing.
    if (std::isnan(budget.extinction) && solution.backgrounds[wave].is_on_boundary()) {
      budget.scattered = carried_away(budget);
      budget.extinction =
          std::accumulate(budget.absorbed.begin(), budget.absorbed.end(), budget.scattered);
      continue;
    }
    if (balance(budget, 0, 0, solution.tolerance))
      continue;
    if (!leaks && solution.layout->is_periodic[0])
      leaks = {false, false};
    if (!leaks)
      leaks = {budget.down && has_sharp_leak(medium, bottom),
               budget.up && has_sharp_leak(medium, top)};
    const bool is_weak =
        balance(budget, fluxes.gross, solution.field_errors[wave], solution.tolerance);
    if (!is_weak && ((*leaks)[top] || (*leaks)[bottom]))
      assign_remainder(budget, *leaks);
    else if (!is_weak)
      throw AccuracyError(message("the power of incident wave ", solution.backgrounds[wave].number,
                                  " is out of balance by ", brief(budget.imbalance.value_or(0)),
                                  ", so the solve has missed the tolerance ",
                                  brief(solution.tolerance), "; loosen it"),
                          {Subject::power, solution.backgrounds[wave].number});
  }
  return budgets;
}

} // namespace layerwave::internal
