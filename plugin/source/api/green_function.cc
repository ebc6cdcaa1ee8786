#include <layerwave/green_function.h>

#include "api/conversions.h"
#include "kernel/periodic_kernel.h"
#include "sommerfeld/green.h"

namespace layerwave {
namespace {

internal::KernelValue evaluate(const internal::Green &green,
                               const internal::PeriodicKernel *periodic,
                               const dealii::Point<2> &target, const dealii::Point<2> &source,
                               internal::Derivatives derivatives) {
  const internal::LayeredPoint to = internal::locate(green.medium(), target),
                               from = internal::locate(green.medium(), source);
  if (periodic == nullptr)
    return green.checked(to, from, derivatives);
  // What rounding does to the nearest source, it does to the sum.
  const internal::Lattice lattice = periodic->lattice();
  green.checked({std::remainder(to.x - from.x, lattice.shift), to.y, to.layer},
                {0, from.y, from.layer}, derivatives);
  return periodic->value(to, from, derivatives, {true, true});
}

} // namespace

GreenFunction::GreenFunction(const Medium &medium, const Periodicity &periodicity, double tolerance)
    : GreenFunction(medium, tolerance) {
  // The promise is relative to a hundredth.
  periodic = internal::make_periodic_kernel(medium, periodicity, tolerance / 100, tolerance);
}

GreenFunction::GreenFunction(const Medium &medium, double tolerance)
    : green(std::make_shared<internal::Green>(medium, internal::checked_tolerance(tolerance))) {}

Complex GreenFunction::value(const dealii::Point<2> &target, const dealii::Point<2> &source) const {
  return evaluate(*green, periodic.get(), target, source, internal::Derivatives::none).value;
}

GreenFunction::Derivatives GreenFunction::derivatives(const dealii::Point<2> &target,
                                                      const dealii::Point<2> &source) const {
  const internal::KernelValue kernel =
      evaluate(*green, periodic.get(), target, source, internal::Derivatives::mixed);
  Derivatives result{kernel.value,
                     internal::to_tensor(kernel.target_gradient),
                     internal::to_tensor(kernel.source_gradient),
                     {}};
  for (int i = 0; i < 2; ++i)
    result.mixed[i] = internal::to_tensor(kernel.mixed[i]);
  return result;
}

} // namespace layerwave
