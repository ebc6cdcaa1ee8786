#include <layerwave/substance.h>

#include "base/continuation.h"
#include "base/message.h"
#include "base/numbers.h"
#include "problem/constants.h"
#include "problem/frequency.h"

#include <algorithm>

namespace layerwave {
namespace {

using internal::Constants;
using internal::Continuation;
using internal::message;
using internal::pi;

/// What a formula's arithmetic may leave of a part that vanishes, relative to the whole number.
constexpr double rounding = 1e-14;

/// The modulus turns -0 into +0, which puts the root of a lossless metal on the right side.
Complex passive(Complex z, const char *name) {
  if (!std::isfinite(std::abs(z)))
    throw InputError(message(name, " is not finite"));
  if (z.imag() < -rounding * std::abs(z))
    throw InputError(message(name, " has a negative imaginary part, which is gain under the time "
                                   "convention exp(-iωt); conjugate data that follow exp(+jωt)"));
  return {z.real(), std::abs(z.imag())};
}

Complex positive(Complex z, const char *name, bool may_vanish = false) {
  if (!std::isfinite(std::abs(z)) || z.real() < 0 || (z == 0. && !may_vanish))
    throw InputError(message(name, may_vanish ? " must not be negative" : " must be positive"));
  return z;
}

/// The numbers at a frequency, if they are those of a passive material.
std::array<Complex, 3> checked_numbers(const Constants &constants, const Frequency &frequency) {
  const auto &[kind, laws, physics] = constants;
  const Complex first = laws[0](frequency), second = laws[1](frequency), third = laws[2](frequency);
  if (Continuation::is_active())
    return {first, second, kind == Constants::index ? first * first / second : third};
  if (kind == Constants::permittivity)
    return {passive(first, "the permittivity"), passive(second, "the permeability"),
            positive(third, "the conductivity", true)};
  if (kind == Constants::index) {
    const Complex n = passive(first, "the refractive index"),
                  mu = passive(second, "the permeability"), epsilon = n * n / mu;
    if (n.real() >= 0 && epsilon.imag() < -rounding * std::abs(epsilon))
      throw InputError("the permeability has more loss than the refractive index, so that ε = n²/μ "
                       "has gain; give the permittivity in place of the index");
    return {n, mu, Complex(epsilon.real(), std::abs(epsilon.imag()))};
  }
  const char *speed = kind == Constants::fluid ? "the sound speed" : "the shear speed";
  if (positive(third, "the attenuation", true).imag() != 0)
    throw InputError("the attenuation must be real");
  if (positive(first, speed).imag() > rounding * first.real())
    throw InputError(message(speed, " has a positive imaginary part, which is gain under the time "
                                    "convention exp(-iωt); conjugate data that follow exp(+jωt)"));
  const Complex rho = passive(second, "the density");
  // A porous material may have Re ρ < 0, but its plane wave must carry power along as it fades.
  if (rho == 0. || (rho * first).real() < -rounding * std::abs(rho * first))
    throw InputError("the density must be positive; or, if it is complex, the impedance ρc must "
                     "have a positive real part, as that of every passive material has");
  return {first, rho, third};
}

/// k = k₀n, and the flux weight is 1/ε in TM and 1/μ in TE.
Material optical(const Constants &constants, const Frequency &frequency, Physics physics) {
  const auto [first, mu, third] = checked_numbers(constants, frequency);
  const bool is_index = constants.kind == Constants::index;
  Complex epsilon = is_index ? third : first;
  if (!is_index && third != 0.) {
    if (frequency.angular == 0.)
      throw InputError("a conductivity needs a Frequency in hertz, or a Length unit");
    epsilon += Complex(0, 1) * third / (frequency.angular * internal::vacuum_permittivity);
  }
  const Complex index = is_index ? first : std::sqrt(epsilon) * std::sqrt(mu);
  if (frequency.vacuum_wavenumber == 0.)
    throw InputError("a material for light or radar needs a wavelength or a frequency");
  if (index.real() < 0 && !Continuation::is_active())
    throw InputError("the refractive index has a negative real part, which is not supported; "
                     "arg ε + arg μ may be at most π");
  return {frequency.vacuum_wavenumber * index, 1. / (physics == Physics::tm ? epsilon : mu)};
}

/// k = ω/c, and the flux weight is 1/ρ in a fluid and ρc² in a solid.
Material mechanical(const Constants &constants, const Frequency &frequency) {
  const auto [speed, rho, decibels] = checked_numbers(constants, frequency);
  if (frequency.angular == 0. || frequency.length_unit == 0)
    throw InputError("a material for sound or shear waves needs a frequency");
  // Over a wavelength the amplitude falls by exp(-2π Im k/Re k).
  const Complex damping(1, std::log(10.) / (40 * pi) * decibels.real()), c = speed / damping;
  return {frequency.angular * frequency.length_unit / speed * damping,
          constants.kind == Constants::fluid ? 1. / rho : rho * c * c};
}

std::shared_ptr<const Constants> kept(Constants constants) {
  return std::make_shared<Constants>(std::move(constants));
}

Physics physics_of(Polarisation polarisation) {
  return polarisation == Polarisation::tm ? Physics::tm : Physics::te;
}

} // namespace

const Constants &internal::constants_of(const Substance &substance) {
  return *substance.constants;
}

void internal::check_physics(const Constants &constants, Physics physics) {
  if (constants.kind == Constants::plain ||
      (constants.physics ? constants.physics == (physics == Physics::vector ? Physics::te : physics)
                         : is_light(physics)))
    return;
  if (!constants.physics && physics == Physics::wavenumbers)
    throw InputError(
        "a material for light or radar needs the scene's physics to be TE, TM or vector");
  throw InputError(
      message("it is a material for ",
              constants.physics ? physics_names[int(*constants.physics)] : "light or radar",
              ", but the scene is for ", physics_names[int(physics)],
              "; give all materials for one physics"));
}

Substance::Substance(std::shared_ptr<const Constants> given) : constants(std::move(given)) {
  if (constants->kind != Constants::plain &&
      std::ranges::all_of(constants->laws, &Law::is_constant))
    checked_numbers(*constants, {});
}

Substance::Substance(const Material &constant)
    : Substance(wavenumber(constant.wavenumber, constant.flux_weight)) {}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the released signature
Substance::Substance(std::function<Material(const Frequency &)> function)
    : Substance(
          wavenumber(Law([function](const Frequency &at) { return function(at).wavenumber; }),
                     Law([function](const Frequency &at) { return function(at).flux_weight; }))) {
  if (!function)
    throw InputError("the law of a substance is empty");
}

Substance Substance::wavenumber(const Law &k, const Law &flux_weight) {
  return Substance(kept({Constants::plain, {k, flux_weight, 0}}));
}

Substance Substance::from_permittivity(const Law &epsilon, const Law &mu, const Law &conductivity) {
  return Substance(kept({Constants::permittivity, {epsilon, mu, conductivity}}));
}

Substance Substance::from_index(const Law &index, const Law &mu) {
  return Substance(kept({Constants::index, {index, mu, 0}}));
}

Substance Substance::permittivity(Polarisation polarisation, const Law &epsilon, const Law &mu,
                                  const Law &conductivity) {
  return Substance(
      kept({Constants::permittivity, {epsilon, mu, conductivity}, physics_of(polarisation)}));
}

Substance Substance::refractive_index(Polarisation polarisation, const Law &index, const Law &mu) {
  return Substance(kept({Constants::index, {index, mu, 0}, physics_of(polarisation)}));
}

Substance Substance::fluid(const Law &sound_speed, const Law &density, const Law &attenuation) {
  return Substance(kept({Constants::fluid, {sound_speed, density, attenuation}, Physics::sound}));
}

Substance Substance::solid(const Law &shear_speed, const Law &density, const Law &attenuation) {
  return Substance(kept({Constants::solid, {shear_speed, density, attenuation}, Physics::shear}));
}

Material Substance::operator()(const Frequency &frequency) const {
  return material(frequency, constants->physics.value_or(Physics::wavenumbers));
}

Material Substance::material(const Frequency &frequency, Physics physics) const {
  internal::check_physics(*constants, physics);
  const auto [k, a] = constants->kind == Constants::plain
                          ? Material{constants->laws[0](frequency), constants->laws[1](frequency)}
                      : internal::is_light(physics) ? optical(*constants, frequency, physics)
                                                    : mechanical(*constants, frequency);
  // Squares and products of these still fit a double.
  for (const double size : {std::abs(k), std::abs(a)})
    if (!(size >= 1e-50 && size <= 1e50))
      throw InputError(
          "the wavenumber and the flux weight must have moduli between 1e-50 and 1e50");
  if (Continuation::is_active())
    return {internal::continued_root(k * k), a};
  if (k.real() < 0)
    throw InputError("the wavenumber has a negative real part");
  return {passive(k, "the wavenumber"), a};
}

} // namespace layerwave
