#include "medium/modes.h"

#include <algorithm>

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
  return internal::Modes::of(internal::find_poles(medium, internal::PoleRegion::all));
}

std::vector<Mode> find_leaky_modes(const Medium &medium) {
  return internal::Modes::of(internal::find_leaky_poles(medium, 1. / 3));
}

namespace internal {

std::vector<Mode> Modes::of(const std::vector<Pole> &poles) {
  std::vector<Mode> modes;
  modes.reserve(poles.size());
  for (const Pole &pole : poles)
    modes.push_back(
        Mode(pole.backward ? -pole.lambda : pole.lambda, std::make_shared<Profile>(pole.profile)));
  return modes;
}

std::vector<Mode> Modes::all(const Medium &medium) {
  std::vector<Mode> modes = find_modes(medium);
  std::ranges::move(find_leaky_modes(medium), std::back_inserter(modes));
  return modes;
}

const Mode &Modes::nearest(const std::vector<Mode> &modes, Complex beta) {
  if (modes.empty())
    throw InputError("the layers have no guided, lossy or leaky mode; a waveguide along x must be "
                     "one of them, and not an obstacle");
  return *std::ranges::min_element(modes, {},
                                   [&](const Mode &mode) { return std::abs(mode.beta - beta); });
}

double Modes::sign(const Mode &mode) {
  const Medium &medium = mode.profile->medium;
  const std::optional<Wall> &ceiling = medium.ceiling();
  const auto [u, du] = (*mode.profile)(0, ceiling ? ceiling->height : medium.bottom(0));
  const Complex first = ceiling && ceiling->condition == Wall::dirichlet ? -du : u;
  // In a metal a mode may be imaginary.
  return first.real() + first.imag() < 0 ? -1 : 1;
}

std::vector<double> Modes::powers(const Mode &mode) {
  const Medium &medium = mode.profile->medium;
  std::vector<double> list(medium.n_layers());
  for (unsigned int j = 0; j < list.size(); ++j)
    list[j] =
        (mode.beta * medium.material(j).flux_weight).real() * mode.profile->integral_of_norm(j);
  return list;
}

} // namespace internal
} // namespace layerwave
