#include <layerwave/modes.h>

#include "medium/poles.h"

namespace layerwave {

Mode::Mode(Complex constant, std::shared_ptr<const internal::Profile> shape)
    : beta(constant), profile(std::move(shape)) {}

Complex Mode::value(double y) const {
  return (*profile)(profile->medium.layer_at(y), y)[0];
}

Complex Mode::derivative(double y) const {
  return (*profile)(profile->medium.layer_at(y), y)[1];
}

std::vector<Mode> find_modes(const Medium &medium) {
  std::vector<Mode> modes;
  for (const internal::Pole &pole : internal::find_poles(medium, internal::PoleRegion::all))
    modes.push_back(Mode(pole.backward ? -pole.lambda : pole.lambda,
                         std::make_shared<internal::Profile>(pole.profile)));
  return modes;
}

} // namespace layerwave
