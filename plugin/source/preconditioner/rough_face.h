#pragma once

#include "bem/element.h"

namespace layerwave::internal {

/// A face as it meets a smooth field, to about four digits: through a value and a normal derivative
/// at each of a few Gauss points.
struct RoughFace {
  /// The field's singularities are at least `distance` away.
  RoughFace(const Element &element, const Face &face, const Kernel &kernel, double distance);

  /// The derivatives are scaled to be about as large as the values.
  std::vector<Sensor> sensors;
  /// [equation, sensor]: what a unit reading adds to the element's equations.
  Dense receive;
  /// [unknown, sensor]: the strength of the sensor as a source, times the flux weight.
  Dense send;
};

} // namespace layerwave::internal
