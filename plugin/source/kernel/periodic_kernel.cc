#include "kernel/periodic_kernel.h"

#include "fmm/periodic_plan.h"
#include "sommerfeld/far_cell_matrix.h"
#include "sommerfeld/order_sum.h"

namespace layerwave::internal {

std::shared_ptr<const PeriodicKernel> make_periodic_kernel(const Medium &medium,
                                                           const Periodicity &periodicity,
                                                           double tolerance, double promised) {
  return std::make_shared<PeriodicKernel>(make_kernel(medium, tolerance),
                                          Lattice::checked(medium, periodicity), std::nullopt,
                                          promised);
}

PeriodicKernel::PeriodicKernel(std::shared_ptr<const Kernel> single, const Lattice &repeats,
                               std::optional<FarCells::Slab> heights, double promised)
    : cell(std::move(single)), cells(repeats), slab(heights), promise(promised),
      far(std::make_shared<Contour>(cell->medium(), std::max(cell->tolerance(), 1e-14)), cells,
          slab, promised) {}

KernelValue PeriodicKernel::value(const LayeredPoint &target, const LayeredPoint &source,
                                  Derivatives derivatives, Terms terms) const {
  KernelValue sum = cell->value(target, source, derivatives, {terms.free_space, false});
  if (!terms.reaction)
    return sum;
  const long home = cells.cell(target.x - source.x);
  // The far cells bring the source's own free-space term, if it is among them.
  if (std::abs(home) > 1)
    sum.add(cell->value(target, source, derivatives, {true, false}), -1.);
  const double x = std::fma(-home, cells.shift, target.x - source.x);
  for (const int m : {-1, 0, 1})
    sum.add(cell->value({x - m * cells.shift, target.y, target.layer}, {0, source.y, source.layer},
                        derivatives, {home + m != 0, true}),
            cells.phase(home + m));
  const auto far_terms = far.terms({target, source}, {});
  for (const auto &[lambda, weights, green] : *far_terms) {
    const auto [plain, slope] = green(target, source);
    for (const unsigned int sign : {0, 1}) {
      const Complex rate = imaginary_unit * (sign == 0 ? lambda : -lambda);
      sum.add({plain[0],
               {rate * plain[0], slope[0]},
               {-rate * plain[0], plain[1]},
               {{{-rate * rate * plain[0], rate * plain[1]}, {-rate * slope[0], slope[1]}}}},
              cells.phase(home) * weights[sign] * std::exp(rate * x));
    }
  }
  return sum;
}

Dense PeriodicKernel::rough_far_cells(std::span<const Sensor> sensors,
                                      const NearCells &near) const {
  // Some dozens of terms lie within a decade or two below the cut.
  return far_cell_matrix(far, near, medium(), sensors, 3e-6);
}

Kernel::FastSum PeriodicKernel::plan(std::span<const LayeredPoint> sources,
                                     std::span<const LayeredPoint> targets,
                                     const SumOptions &options) const {
  if (!options.communicator)
    if (std::optional<OrderSum> series = OrderSum::if_faster(far, medium(), sources, targets))
      return [sum = *std::move(series), owner = shared_from_this()](auto... arguments) {
        sum(arguments...);
      };
  const auto sum = std::make_shared<PeriodicPlan>(
      &far, medium(), cells, sources, targets,
      Plan::Options{tolerance(), options.dipoles, options.gradients, options.communicator});
  return [sum](auto... arguments) { sum->apply(arguments...); };
}

Kernel::FastSum PeriodicKernel::plan_far_cells(std::span<const LayeredPoint> sources,
                                               std::span<const LayeredPoint> targets,
                                               const NearCells &near) const {
  static const Communicator alone;
  const auto sum =
      std::make_shared<FarCellSum>(far, near, medium(), tolerance(), sources, targets, alone);
  return [sum](unsigned int n_sets, auto charges, auto dipoles, auto values, auto gradients) {
    std::ranges::fill(values, 0);
    std::ranges::fill(gradients, ComplexVector{});
    for (std::size_t set = 0; set < n_sets; ++set) {
      const auto part = [&](auto list) {
        return list.subspan(list.size() / n_sets * set, list.size() / n_sets);
      };
      sum->add(part(charges), part(dipoles), part(values), part(gradients));
    }
  };
}

OutgoingWave PeriodicKernel::far_field(double /*degrees*/) const {
  throw InputError("a grating has no far field, only its orders");
}

} // namespace layerwave::internal
