#include "medium/plane_wave.h"

#include "base/message.h"
#include "medium/detuning.h"
#include "medium/profile.h"

#include <boost/math/special_functions/cos_pi.hpp>
#include <boost/math/special_functions/sin_pi.hpp>

namespace layerwave::internal {
namespace {

/// The largest Im k/Re k of a half-space with a far field. Waves then lose 0.6% a wavelength.
constexpr double faint_loss = 1e-3;

/// Whether exp(ikx) solves the problem as it is.
bool admits_grazing(const Medium &medium) {
  for (unsigned int j = 1; j < medium.n_layers(); ++j)
    if (medium.material(j).wavenumber != medium.material(0).wavenumber ||
        medium.sheet_above(j).shunt != 0.)
      return false;
  const auto is_hard = [](const std::optional<Wall> &wall) {
    return !wall || wall->condition == Wall::neumann ||
           (wall->condition == Wall::impedance && wall->alpha == 0.);
  };
  return is_hard(medium.floor()) && is_hard(medium.ceiling());
}

/// √(λ² - k²), on the branch that decays or carries power away; also for a λ just off the real
/// axis. At a critical angle the root magnifies rounding, hence the extended precision.
Complex outgoing_root(std::complex<long double> square) {
  const Complex z(square);
  return z.real() < 0 ? -imaginary_unit * std::sqrt(-z) : std::sqrt(z);
}

/// The reflectance and the transmittance, for the profile u of a wave that comes from `origin`.
std::array<double, 2> power_shares(const Profile &u, std::span<const Complex> gamma, Side origin) {
  const Medium &medium = u.medium;
  const unsigned int last = medium.n_layers() - 1, entry = origin == top ? 0 : last;
  const auto [value, slope_y] = u(entry, boundary(medium, entry, opposite(origin)));
  // There u = incoming exp(γh) + outgoing exp(-γh), where h is the distance from the stack.
  const Complex rise = slope(opposite(origin)) * slope_y / gamma[entry];
  const double incoming = std::norm(value + rise) / 4, outgoing = std::norm(value - rise) / 4;
  const auto intensity = [&](unsigned int j) {
    return std::abs((medium.material(j).flux_weight * gamma[j]).imag());
  };
  const unsigned int exit = last - entry;
  if (is_bounded(medium, exit, opposite(origin)))
    return {outgoing / incoming, 0};
  return {outgoing / incoming, std::norm(u(exit, boundary(medium, exit, origin))[0]) / incoming *
                                   intensity(exit) / intensity(entry)};
}

} // namespace

PlaneWave::PlaneWave(const Medium &medium, double degrees, bool is_damped, bool is_homogeneous) {
  if (!std::isfinite(degrees))
    throw InputError("the angle of a plane wave is not finite");
  // In half turns, so that right angles are exact.
  const long double turns = std::remainder(degrees, 360) / 180.L;
  const long double cosine = boost::math::cos_pi(turns), sine = boost::math::sin_pi(turns);
  const Side origin = sine > 0 ? bottom : top;
  const unsigned int layer = origin == bottom ? medium.n_layers() - 1 : 0;
  const Complex k = medium.material(layer).wavenumber;
  if (sine == 0 && !admits_grazing(medium))
    throw InputError(message("a plane wave at ", degrees,
                             "° runs along the layers and arrives from neither half-space"));
  if (sine != 0 && is_bounded(medium, layer, origin))
    throw InputError(message("a plane wave at ", degrees, "° would arrive through the ",
                             origin == bottom ? "floor" : "ceiling"));
  if (!is_damped && k.imag() >= k.real())
    throw InputError(message("a plane wave at ", degrees,
                             "° would arrive from a half-space in which no wave travels, with Im k "
                             "≥ Re k; use a point source"));
  using Extended = std::complex<long double>;
  const Extended length = is_homogeneous || sine == 0 ? k : k.real();
  lambda = Complex(length * cosine);
  if (sine == 0)
    return;

  std::vector<Complex> gamma(medium.n_layers());
  for (unsigned int j = 0; j < gamma.size(); ++j) {
    // λ² - k² cancels near grazing incidence; this form does not.
    const Extended kj = medium.material(j).wavenumber;
    gamma[j] = outgoing_root((length - kj) * (length + kj) - length * length * (sine * sine));
  }
  vertical = imaginary_unit * gamma[layer] * (sine > 0 ? 1. : -1.);
  if (is_free_space(medium))
    return;
  // Powers are squares, and exp(2·150) still fits a double with room to spare.
  if (const double y = boundary(medium, layer, opposite(origin));
      !is_damped && std::abs(vertical.imag() * y) > 150)
    throw InputError(message("a plane wave has the amplitude 1 at the origin, and its loss is too "
                             "great on the way to y = ",
                             y, "; move the origin to the layers"));
  auto solution = std::make_shared<Profile>(medium, gamma, opposite(origin));
  solution->normalise_incoming();
  shares = power_shares(*solution, gamma, origin);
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

double plane_wave_rounding(const Medium &medium, double degrees, bool is_damped) {
  const PlaneWave wave(medium, degrees, is_damped), other(detuned(medium), degrees, is_damped);
  double change = 0, size = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    for (const Side side : sides)
      if (is_bounded(medium, j, side)) {
        const LayeredPoint point{0, boundary(medium, j, side), j};
        const double k = std::abs(medium.material(j).wavenumber);
        const auto [u, gradient] = wave(point);
        const auto [v, other_gradient] = other(point);
        change = std::max({change, std::abs(u - v), std::abs(gradient[1] - other_gradient[1]) / k});
        size = std::max({size, std::abs(u), std::abs(gradient[1]) / k});
      }
  return size > 0 ? rounding_from_detuning(change / size) : 0;
}

double intensity(const Medium &medium, double degrees, Complex kz) {
  const bool from_below = std::remainder(degrees, 360) > 0;
  const auto [k, a] = medium.material(from_below ? medium.n_layers() - 1 : 0);
  return (a * (kz == 0. ? k : std::sqrt(k * k + kz * kz))).real();
}

double incident_power(const Medium &medium, double degrees) {
  const bool is_from_above = std::remainder(degrees, 360) < 0;
  return power_at_stack(medium, is_from_above, PlaneWave(medium, degrees).y_wavenumber());
}

double power_at_stack(const Medium &medium, bool is_above, Complex kappa) {
  const unsigned int layer = is_above ? 0 : medium.n_layers() - 1;
  const double y = boundary(medium, layer, is_above ? bottom : top);
  return std::abs((medium.material(layer).flux_weight * kappa).real()) *
         std::exp(std::isfinite(y) ? -2 * kappa.imag() * y : 0);
}

bool is_lossless(const Material &material) {
  // A loss below rounding changes no digit.
  const auto is_real = [](Complex z) { return std::abs(z.imag()) <= 1e-20 * std::abs(z.real()); };
  return is_real(material.flux_weight) && is_real(material.wavenumber * material.wavenumber);
}

bool transmits_into_loss(const Medium &medium, double degrees) {
  const Side side = std::remainder(degrees, 360) < 0 ? bottom : top;
  const unsigned int layer = side == bottom ? medium.n_layers() - 1 : 0;
  return medium.n_layers() > 1 && !is_bounded(medium, layer, side) &&
         !is_lossless(medium.material(layer));
}

bool has_far_field(const Medium &medium, double degrees) {
  const double turned = std::remainder(degrees, 360);
  const Side side = turned < 0 ? bottom : top;
  const unsigned int layer = side == top ? 0 : medium.n_layers() - 1;
  const Complex k = medium.material(layer).wavenumber;
  // Along a wall the field spreads in half a plane, and in a duct not at all.
  return std::isfinite(degrees) && k.imag() < faint_loss * k.real() &&
         (std::remainder(turned, 180) == 0
              ? admits_grazing(medium) && !(medium.floor() && medium.ceiling())
              : !is_bounded(medium, layer, side));
}

void check_far_field(const Medium &medium, double degrees) {
  if (!has_far_field(medium, degrees))
    throw InputError(message("there is no far field toward ", degrees,
                             "°, which leads into no open half-space with at most faint loss"));
}

} // namespace layerwave::internal
