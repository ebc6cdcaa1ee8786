#pragma once

#include "base/message.h"
#include "base/numbers.h"
#include "medium/layered_point.h"

#include <deal.II/base/point.h>

// From the types of the public interface to those of the numerical core, and back.
namespace layerwave::internal {

inline double checked_tolerance(double tolerance) {
  if (!(tolerance >= 1e-12 && tolerance <= 1e-3))
    throw InputError(message("the tolerance must be between 1e-12 and 1e-3, not ", tolerance));
  return tolerance;
}

inline LayeredPoint locate(const Medium &medium, const dealii::Point<2> &point) {
  return locate(medium, point[0], point[1]);
}

inline dealii::Tensor<1, 2, Complex> to_tensor(const ComplexVector &vector) {
  dealii::Tensor<1, 2, Complex> tensor;
  tensor[0] = vector[0];
  tensor[1] = vector[1];
  return tensor;
}

inline dealii::Tensor<1, 3, Complex> with_z(const ComplexVector &vector, Complex z) {
  return dealii::Tensor<1, 3, Complex>({vector[0], vector[1], z});
}

} // namespace layerwave::internal
