#include <layerwave/green_function.h>

#include "api/conversions.h"
#include "sommerfeld/green.h"

namespace layerwave {

GreenFunction::GreenFunction(const Medium &medium, double tolerance)
    : green(std::make_shared<internal::Green>(medium, internal::checked_tolerance(tolerance))) {}

Complex GreenFunction::value(const dealii::Point<2> &target, const dealii::Point<2> &source) const {
  const Medium &medium = green->medium();
  return green
      ->checked(internal::locate(medium, target), internal::locate(medium, source),
                internal::Derivatives::none)
      .value;
}

GreenFunction::Derivatives GreenFunction::derivatives(const dealii::Point<2> &target,
                                                      const dealii::Point<2> &source) const {
  const Medium &medium = green->medium();
  const internal::KernelValue kernel =
      green->checked(internal::locate(medium, target), internal::locate(medium, source),
                     internal::Derivatives::mixed);
  Derivatives result{kernel.value,
                     internal::to_tensor(kernel.target_gradient),
                     internal::to_tensor(kernel.source_gradient),
                     {}};
  for (int i = 0; i < 2; ++i)
    result.mixed[i] = internal::to_tensor(kernel.mixed[i]);
  return result;
}

} // namespace layerwave
