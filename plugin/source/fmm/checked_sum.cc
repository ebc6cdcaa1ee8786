#include "fmm/checked_sum.h"

#include "base/message.h"
#include "medium/detuning.h"
#include "parallel/norm.h"

namespace layerwave::internal {
namespace {

/// Below this, rounding and not truncation limits a Plan.
constexpr double tightest_tolerance = 1e-14;

/// Empirical bounds, as shares of a plan's tolerance: on the root-mean-square error of one far pair
/// of unit strength, and on the error of the whole far field relative to its norm.
constexpr double pair_error = 0.03, far_field_error = 0.3;

/// A new plan is this much tighter than the estimate asks, so that similar strengths pass too.
constexpr double replanning_margin = 4;

template <typename Entry>
double square_of_set(std::span<const Entry> all, unsigned int set, unsigned int n_sets) {
  const std::size_t n = all.size() / n_sets * (sizeof(Entry) / sizeof(double));
  return squared_norm({reinterpret_cast<const double *>(all.data()) + set * n, n});
}

/// Calls move(from, to) on each scalar list within sets of entries of one or two components.
template <typename Entry, typename Move>
void for_each_list(unsigned int n_sets, std::span<const Entry> from, std::span<Entry> to,
                   const Move &move) {
  constexpr std::size_t n_parts = std::is_same_v<Entry, Complex> ? 1 : 2;
  std::vector<Complex> in(from.size() / n_sets), out(to.size() / n_sets);
  for (unsigned int set = 0; set < n_sets; ++set)
    for (std::size_t part = 0; part < n_parts; ++part) {
      for (std::size_t i = 0; i < in.size(); ++i)
        in[i] = reinterpret_cast<const Complex *>(&from[set * in.size() + i])[part];
      move(std::span(in), std::span(out));
      for (std::size_t i = 0; i < out.size(); ++i)
        reinterpret_cast<Complex *>(&to[set * out.size() + i])[part] = out[i];
    }
}

} // namespace

CheckedSum::CheckedSum(const Medium &stack, std::vector<LayeredPoint> sources,
                       std::vector<LayeredPoint> targets, const Plan::Options &wanted,
                       const Lattice &cells)
    : medium(stack), lattice(cells), options(wanted), sizes{sources.size(), targets.size()},
      symmetric(sources == targets) {
  if (options.communicator)
    redistribution.emplace(*options.communicator, medium,
                           std::array<std::span<const LayeredPoint>, 2>{sources, targets});
  else
    points = {std::move(sources), symmetric ? std::vector<LayeredPoint>() : std::move(targets)};
  plan = make_plan(medium, options.tolerance);
}

std::unique_ptr<PeriodicPlan> CheckedSum::make_plan(const Medium &stack, double tolerance) const {
  Plan::Options tighter = options;
  tighter.tolerance = tolerance;
  std::optional<FarCells> far;
  if (lattice.period > 0)
    far.emplace(std::make_shared<Contour>(stack, tolerance), lattice, std::nullopt,
                options.tolerance);
  const auto points_of = [&](auto role) -> std::span<const LayeredPoint> {
    if (redistribution)
      return redistribution->points(role);
    return points[symmetric ? source : role];
  };
  return std::make_unique<PeriodicPlan>(far ? &*far : nullptr, stack, lattice, points_of(source),
                                        points_of(target), tighter);
}

unsigned int CheckedSum::count_sets(std::size_t n_charges, std::size_t n_dipoles) const {
  const std::size_t n = std::max(n_charges, n_dipoles);
  const std::size_t n_own = sizes[source] > 0 ? n / sizes[source] : 0;
  std::array n_sets{std::max(1., double(n_own))};
  const Communicator *communicator = options.communicator.get();
  if (communicator)
    communicator->max(n_sets);
  collectively(communicator, [&] {
    if (n_dipoles > 0 && !options.dipoles)
      throw InputError("the FMM was given dipoles, but was not planned for them");
    for (const std::size_t size : {n_charges, n_dipoles})
      if (size > 0 && size != n_sets[0] * sizes[source])
        throw InputError(message("the FMM was given ", n_charges, " charges and ", n_dipoles,
                                 " dipoles for ", sizes[source], " sources"));
  });
  return n_sets[0];
}

void CheckedSum::run(const PeriodicPlan &sum, unsigned int n_sets, std::span<const Complex> charges,
                     std::span<const ComplexVector> dipoles, std::span<Complex> values,
                     std::span<ComplexVector> gradients) {
  far_squares.resize(n_sets);
  if (!redistribution) {
    sum.apply(n_sets, charges, dipoles, values, gradients, far_squares);
    return;
  }
  const std::size_t n_in = n_sets * plan->n_sources(), n_out = n_sets * plan->n_targets();
  std::vector<Complex> own_charges(n_in), own_values(n_out);
  std::vector<ComplexVector> own_dipoles(options.dipoles ? n_in : 0),
      own_gradients(options.gradients ? n_out : 0);
  const auto send = [&](std::span<Complex> from, std::span<Complex> to) {
    const std::vector<Complex> zeros(from.empty() ? sizes[source] : 0);
    redistribution->send(from.empty() ? std::span(zeros) : from, to);
  };
  const auto fetch = [&](std::span<Complex> from, std::span<Complex> to) {
    redistribution->fetch(from, to);
  };
  for_each_list<Complex>(n_sets, charges, own_charges, send);
  if (options.dipoles)
    for_each_list<ComplexVector>(n_sets, dipoles, own_dipoles, send);
  sum.apply(n_sets, own_charges, own_dipoles, own_values, own_gradients, far_squares);
  for_each_list<Complex>(n_sets, own_values, values, fetch);
  if (options.gradients)
    for_each_list<ComplexVector>(n_sets, own_gradients, gradients, fetch);
}

/// The estimated relative error over the plan's tolerance, for the worst of the results.
double CheckedSum::amplification(unsigned int n_sets, std::span<const Complex> charges,
                                 std::span<const ComplexVector> dipoles,
                                 std::span<const Complex> values,
                                 std::span<const ComplexVector> gradients) const {
  // The number of targets, then six squared norms for each set.
  std::vector<double> squares{double(sizes[target])};
  for (unsigned int set = 0; set < n_sets; ++set)
    squares.insert(squares.end(),
                   {square_of_set(charges, set, n_sets), square_of_set(dipoles, set, n_sets),
                    square_of_set(values, set, n_sets), square_of_set(gradients, set, n_sets),
                    far_squares[set][0], far_squares[set][1]});
  if (options.communicator)
    options.communicator->sum(squares);
  if (!std::ranges::all_of(squares, [](double square) { return std::isfinite(square); }))
    throw InputError("a charge or a dipole is not finite, or its square is not");
  // With one distinct point, nothing is approximated that could cancel.
  if (plan->extent() == 0)
    return 0;
  // The errors of the pairs add like random numbers. They fall like the kernel, as 1/√(kr), for
  // which a tenth of the extent is an empirical range. A derivative multiplies them by at least the
  // slope of the longest wave.
  const double k = smallest_wavenumber(medium), slope = k + 1 / plan->extent();
  const double error = pair_error * std::sqrt(squares[0] / (1 + k * plan->extent() / 10));
  double worst = 0;
  for (const double *set = &squares[1]; set != squares.data() + squares.size(); set += 6) {
    const double strength = std::sqrt(set[0] + slope * slope * set[1]);
    if (strength > 0)
      worst = std::max({worst, error * strength / std::sqrt(set[2]),
                        options.gradients ? error * slope * strength / std::sqrt(set[3]) : 0});
    // Near a Dirichlet wall or a metal, images cancel the nearest pairs, but not their errors.
    for (const int d : {0, 1})
      if (set[4 + d] > 0)
        worst = std::max(worst, far_field_error * std::sqrt(set[4 + d] / set[2 + d]));
  }
  return worst;
}

void CheckedSum::check_resonance(unsigned int n_sets, std::span<const Complex> charges,
                                 std::span<const ComplexVector> dipoles,
                                 std::span<const Complex> values,
                                 std::span<const ComplexVector> gradients) {
  if (!needs_detuned_check(medium, plan->near_cells().sharpness(), plan->extent(),
                           options.tolerance))
    return;
  if (!detuned_plan)
    detuned_plan = make_plan(detuned(medium), plan->near_cells().options().tolerance);
  std::vector<Complex> changes(values.size());
  std::vector<ComplexVector> gradient_changes(gradients.size());
  run(*detuned_plan, n_sets, charges, dipoles, changes, gradient_changes);
  for (std::size_t i = 0; i < values.size(); ++i) {
    changes[i] -= values[i];
    for (std::size_t d = 0; d < 2 && options.gradients; ++d)
      gradient_changes[i][d] -= gradients[i][d];
  }
  for (unsigned int set = 0; set < n_sets; ++set) {
    std::array squares{square_of_set<Complex>(changes, set, n_sets),
                       square_of_set(values, set, n_sets),
                       square_of_set<ComplexVector>(gradient_changes, set, n_sets),
                       square_of_set(gradients, set, n_sets)};
    if (options.communicator)
      options.communicator->sum(squares);
    for (const std::size_t first : {0, 2})
      check_detuning(std::sqrt(squares[first]), std::sqrt(squares[first + 1]), options.tolerance,
                     "the sum");
  }
}

void CheckedSum::apply(std::span<const Complex> charges, std::span<const ComplexVector> dipoles,
                       std::vector<Complex> &values, std::vector<ComplexVector> &gradients) {
  const std::lock_guard lock(mutex);
  const unsigned int n_sets = count_sets(charges.size(), dipoles.size());
  values.resize(n_sets * sizes[target]);
  gradients.resize(options.gradients ? values.size() : 0);
  for (;;) {
    run(*plan, n_sets, charges, dipoles, values, gradients);
    const double gain = amplification(n_sets, charges, dipoles, values, gradients);
    const double used = plan->near_cells().options().tolerance;
    if (gain * used <= options.tolerance)
      return check_resonance(n_sets, charges, dipoles, values, gradients);
    if (used <= tightest_tolerance)
      throw AccuracyError(
          message("the sum is so much smaller than its terms that its relative error may reach ",
                  std::isfinite(gain) ? std::pow(10, std::ceil(std::log10(gain * used))) : 1,
                  ", above the tolerance"));
    plan = make_plan(medium,
                     std::max(tightest_tolerance, options.tolerance / (replanning_margin * gain)));
  }
}

std::size_t CheckedSum::memory_consumption() const {
  const std::size_t n_points = redistribution ? plan->n_sources() + plan->n_targets()
                                              : points[source].size() + points[target].size();
  return plan->memory_consumption() + n_points * sizeof(LayeredPoint);
}

} // namespace layerwave::internal
