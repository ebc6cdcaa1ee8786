#include "medium/plane_wave.h"

#include "medium/profile.h"
#include "special/message.h"

#include <boost/math/special_functions/cos_pi.hpp>
#include <boost/math/special_functions/sin_pi.hpp>

namespace layerwave::internal {
namespace {

/// Whether exp(ikx) solves the problem as it is.
bool admits_grazing(const Medium &medium) {
  for (unsigned int j = 1; j < medium.n_layers(); ++j)
    if (medium.material(j).wavenumber != medium.material(0).wavenumber)
      return false;
  const auto is_hard = [](const std::optional<Wall> &wall) {
    return !wall || wall->condition == Wall::neumann ||
           (wall->condition == Wall::impedance && wall->alpha == 0.);
  };
  return is_hard(medium.floor()) && is_hard(medium.ceiling());
}

} // namespace

PlaneWave::PlaneWave(const Medium &medium, double degrees) {
  if (!std::isfinite(degrees))
    throw InputError("the angle of a plane wave is not finite");
  // In half turns, so that right angles are exact.
  const double turns = std::remainder(degrees, 360) / 180;
  const double cosine = boost::math::cos_pi(turns), sine = boost::math::sin_pi(turns);
  const Side origin = sine > 0 ? bottom : top;
  const unsigned int layer = origin == bottom ? medium.n_layers() - 1 : 0;
  const Complex k = medium.material(layer).wavenumber;
  if (sine == 0 && !admits_grazing(medium))
    throw InputError(message("a plane wave at ", degrees,
                             "° runs along the layers and arrives from neither half-space"));
  if (sine != 0 && is_bounded(medium, layer, origin))
    throw InputError(message("a plane wave at ", degrees, "° would arrive through the ",
                             origin == bottom ? "floor" : "ceiling"));
  // A loss below rounding changes no digit.
  if (k.imag() > 1e-20 * k.real())
    throw InputError(message("a plane wave at ", degrees,
                             "° would arrive from a lossy half-space; use a point source"));
  lambda = k.real() * cosine;
  vertical = k.real() * sine;
  if (sine == 0 || is_free_space(medium))
    return;

  std::vector<Complex> gamma(medium.n_layers());
  for (unsigned int j = 0; j < gamma.size(); ++j) {
    // λ² - k² cancels near grazing incidence; this form does not.
    const Complex kj = medium.material(j).wavenumber;
    gamma[j] = std::sqrt((k.real() - kj) * (k.real() + kj) - vertical * vertical);
    if (gamma[j].imag() > 0)
      gamma[j] = std::conj(gamma[j]);
  }
  auto solution = std::make_shared<Profile>(medium, gamma, opposite(origin));
  solution->normalise_incoming();
  profile = solution;
}

PlaneWave::Sample PlaneWave::operator()(const LayeredPoint &point) const {
  const Complex phase = std::exp(imaginary_unit * lambda * point.x);
  std::array<Complex, 2> u;
  if (profile)
    u = (*profile)(point.layer, point.y);
  else {
    u[0] = std::exp(imaginary_unit * vertical * point.y);
    u[1] = imaginary_unit * vertical * u[0];
  }
  return {phase * u[0], {imaginary_unit * lambda * phase * u[0], phase * u[1]}};
}

bool has_far_field(const Medium &medium, double degrees) {
  try {
    const PlaneWave reverse(medium, degrees + 180);
    // Along a wall the field spreads in half a plane, and in a duct not at all.
    return !(medium.floor() && medium.ceiling());
  } catch (const InputError &) {
    return false;
  }
}

} // namespace layerwave::internal
