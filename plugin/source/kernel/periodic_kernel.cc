#include "kernel/periodic_kernel.h"

#include "fmm/periodic_plan.h"
#include "kernel/channel_sum.h"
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
    sum.add(cell->value({x - m * cells.shift, target.y, target.layer, target.channel},
                        {0, source.y, source.layer, source.channel}, derivatives,
                        {home + m != 0, true}),
            cells.phase(home + m));
  const auto far_terms = far.terms({target, source}, {});
  for (const auto &[lambda, weights, green, part] : *far_terms) {
    const auto [plain, slope] = green(target, source);
    const Complex ratio =
        flux_weight(medium(), source) / flux_weight(medium(), source.in_channel(part));
    for (const unsigned int sign : {0, 1}) {
      const Complex own = sign == 0 ? lambda : -lambda;
      const WaveView read(medium(), part, own), sent(medium(), part, -own, true);
      const WaveSample u = sent(plain[0], plain[1], source), du = sent(slope[0], slope[1], source),
                       value = read(u.value, du.value, target),
                       along = read(u.gradient[0], du.gradient[0], target),
                       up = read(u.gradient[1], du.gradient[1], target);
      sum.add({value.value,
               value.gradient,
               {along.value, up.value},
               {{{along.gradient[0], up.gradient[0]}, {along.gradient[1], up.gradient[1]}}}},
              ratio * cells.phase(home) * weights[sign] * std::exp(imaginary_unit * own * x));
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
  const auto plain = [&](auto from, auto to, const SumOptions &wanted, double accuracy) -> FastSum {
    const auto sum = std::make_shared<PeriodicPlan>(
        &far, medium(), cells, from, to,
        Plan::Options{accuracy, wanted.dipoles, wanted.gradients, wanted.communicator});
    return [sum](auto... arguments) { sum->apply(arguments...); };
  };
  return plan_channels(*this, sources, targets, options, plain);
}

Kernel::FastSum PeriodicKernel::plan_far_cells(std::span<const LayeredPoint> sources,
                                               std::span<const LayeredPoint> targets,
                                               const NearCells &near) const {
  static const Communicator alone;
  const auto plain = [&](auto from, auto to, const SumOptions &, double accuracy) -> FastSum {
    const auto sum = std::make_shared<FarCellSum>(far, near, medium(), accuracy, from, to, alone);
    return [sum](unsigned int n_sets, auto charges, auto dipoles, auto values, auto gradients) {
      std::ranges::fill(values, 0);
      std::ranges::fill(gradients, ComplexVector{});
      std::vector<FarCellSum::Set> sets;
      for (std::size_t set = 0; set < n_sets; ++set) {
        const auto part = [&](auto list) {
          return list.subspan(list.size() / n_sets * set, list.size() / n_sets);
        };
        sets.push_back({part(charges), part(dipoles), part(values), part(gradients)});
      }
      sum->add(sets);
    };
  };
  return plan_channels(*this, sources, targets, {}, plain);
}

OutgoingWave PeriodicKernel::far_field(double /*degrees*/, unsigned int /*polarisation*/) const {
  throw InputError("a grating has no far field, only its orders");
}

} // namespace layerwave::internal
