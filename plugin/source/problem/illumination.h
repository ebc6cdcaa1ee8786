#pragma once

#include "kernel/kernel.h"

#include <variant>

namespace layerwave::internal {

/// What an IncidentWave was made from.
struct Illumination {
  struct Plane {
    double degrees;
    /// At a complex frequency, as a part of a pulse.
    bool is_damped = false;
  };
  struct Point {
    Complex position;
    /// The direction of a dipole.
    std::optional<double> degrees = {};
  };
  struct Focused {
    double degrees, waist;
    Complex focus;
  };
  struct Guided {
    unsigned int mode;
    bool rightward;
  };

  std::variant<Plane, Point, Guided, Focused, Wave> kind;
};

} // namespace layerwave::internal
