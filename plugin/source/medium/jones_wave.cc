#include "medium/jones_wave.h"

#include <boost/math/special_functions/cos_pi.hpp>
#include <boost/math/special_functions/sin_pi.hpp>

namespace layerwave::internal {

JonesWave::JonesWave(const Medium &stack, double degrees, const Jones &jones, bool is_damped)
    : medium(stack), parts{PlaneWave(stack, degrees, is_damped),
                           PlaneWave(polarised(stack, 1), degrees, is_damped)} {
  const bool is_from_above = std::remainder(degrees, 360) <= 0;
  amplitudes = {jones.s, jones.p * admittance(medium, is_from_above ? 0 : medium.n_layers() - 1)};
  const double turns = std::remainder(jones.azimuth, 360) / 180,
               cosine = boost::math::cos_pi(turns), sine = boost::math::sin_pi(turns);
  plane = {cosine, sine, cosine * parts[0].x_wavenumber() + sine * Maxwell::of(medium)->kz};
  for (const unsigned int wave : {0, 1})
    powers[wave] = std::norm(amplitudes[wave]) *
                   power_at_stack(polarised(medium, wave), is_from_above, parts[0].y_wavenumber());
}

WaveSample JonesWave::operator()(const LayeredPoint &point) const {
  WaveSample field{};
  for (const unsigned int wave : {0, 1})
    if (amplitudes[wave] != 0.) {
      const auto [value, gradient] = parts[wave](point);
      field = sum(field, amplitudes[wave],
                  channel_of_wave(medium, plane, wave, value, gradient[1], point));
    }
  return field;
}

} // namespace layerwave::internal
