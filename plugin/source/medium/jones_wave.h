#pragma once

#include "medium/wave.h"

namespace layerwave::internal {

/// A plane wave of Maxwell's equations in the medium without obstacles, as its s and its p part.
class JonesWave {
public:
  /// `degrees` is its direction in the plane. The last argument is that of PlaneWave.
  JonesWave(const Medium &stack, double degrees, const Jones &jones, bool is_damped = false);

  WaveSample operator()(const LayeredPoint &point) const;

  /// incident_power() of the whole, and the shares of it that PlaneWave has.
  double power() const { return powers[0] + powers[1]; }
  double reflectance() const { return mean(&PlaneWave::reflectance); }
  double transmittance() const { return mean(&PlaneWave::transmittance); }

  Medium medium;
  std::array<PlaneWave, 2> parts;
  /// U and V of the incoming wave.
  std::array<Complex, 2> amplitudes;
  Incidence plane;

private:
  double mean(double (PlaneWave::*share)() const) const {
    return (powers[0] * (parts[0].*share)() + powers[1] * (parts[1].*share)()) / power();
  }

  std::array<double, 2> powers{};
};

} // namespace layerwave::internal
