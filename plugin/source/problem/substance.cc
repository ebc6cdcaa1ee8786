#include <layerwave/substance.h>

#include "base/message.h"
#include "base/numbers.h"
#include "problem/frequency.h"

#include <algorithm>

namespace layerwave {
namespace {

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

/// k = k₀n, and the flux weight is 1/ε in TM and 1/μ in TE.
Material optical(Polarisation polarisation, const Frequency &frequency, Complex index,
                 Complex epsilon, Complex mu) {
  if (frequency.vacuum_wavenumber == 0.)
    throw InputError("a material for light or radar needs a wavelength or a frequency");
  if (index.real() < 0)
    throw InputError("the refractive index has a negative real part, which is not supported; "
                     "arg ε + arg μ may be at most π");
  return {frequency.vacuum_wavenumber * index,
          1. / (polarisation == Polarisation::tm ? epsilon : mu)};
}

} // namespace

Substance::Substance(const Material &constant)
    : law([constant](const Frequency &) { return constant; }) {}

Substance::Substance(std::function<Material(const Frequency &)> function)
    : law(std::move(function)) {
  if (!law)
    throw InputError("the law of a substance is empty");
}

// `make` checks three numbers, and returns the material as it depends on the frequency beside them.
Substance::Substance(std::vector<Law> numbers,
                     std::function<Function(Complex, Complex, Complex)> make)
    : parts(std::move(numbers)) {
  const auto at = [laws = parts, make = std::move(make)](const Frequency &frequency) {
    return make(laws[0](frequency), laws[1](frequency), laws[2](frequency));
  };
  if (std::ranges::all_of(parts, &Law::is_constant))
    law = at({});
  else
    law = [at](const Frequency &frequency) { return at(frequency)(frequency); };
}

Substance Substance::wavenumber(const Law &k, const Law &flux_weight) {
  return {{k, flux_weight, 0}, [](Complex wavenumber, Complex weight, Complex) {
            return [=](const Frequency &) { return Material{wavenumber, weight}; };
          }};
}

Substance Substance::permittivity(Polarisation polarisation, const Law &epsilon, const Law &mu,
                                  const Law &conductivity) {
  const auto make = [polarisation](Complex electric, Complex magnetic, Complex sigma) {
    electric = passive(electric, "the permittivity");
    magnetic = passive(magnetic, "the permeability");
    positive(sigma, "the conductivity", true);
    return [=](const Frequency &frequency) {
      Complex total = electric;
      if (sigma != 0.) {
        if (frequency.angular == 0.)
          throw InputError("a conductivity needs a Frequency in hertz, or a Length unit");
        total += Complex(0, 1) * sigma / (frequency.angular * internal::vacuum_permittivity);
      }
      return optical(polarisation, frequency, std::sqrt(total) * std::sqrt(magnetic), total,
                     magnetic);
    };
  };
  return {{epsilon, mu, conductivity}, make};
}

Substance Substance::refractive_index(Polarisation polarisation, const Law &index, const Law &mu) {
  const auto make = [polarisation](Complex n, Complex magnetic, Complex) {
    n = passive(n, "the refractive index");
    const Complex epsilon = n * n / passive(magnetic, "the permeability");
    if (n.real() >= 0 && epsilon.imag() < -rounding * std::abs(epsilon))
      throw InputError("the permeability has more loss than the refractive index, so that ε = n²/μ "
                       "has gain; give the permittivity in place of the index");
    return [=](const Frequency &frequency) {
      return optical(polarisation, frequency, n, {epsilon.real(), std::abs(epsilon.imag())},
                     magnetic);
    };
  };
  return {{index, mu, 0}, make};
}

Substance Substance::fluid(const Law &sound_speed, const Law &density, const Law &attenuation) {
  const auto make = [](Complex speed, Complex rho, Complex decibels) {
    if (positive(decibels, "the attenuation", true).imag() != 0)
      throw InputError("the attenuation must be real");
    if (positive(speed, "the sound speed").imag() > rounding * speed.real())
      throw InputError(
          "the sound speed has a positive imaginary part, which is gain under the time "
          "convention exp(-iωt); conjugate data that follow exp(+jωt)");
    rho = passive(rho, "the density");
    // A porous material may have Re ρ < 0, but its plane wave must carry power along as it fades.
    if (rho == 0. || (rho * speed).real() < -rounding * std::abs(rho * speed))
      throw InputError("the density must be positive; or, if it is complex, the impedance ρc must "
                       "have a positive real part, as that of every passive material has");
    // Over a wavelength the amplitude falls by exp(-2π Im k/Re k).
    const Complex damping(1, std::log(10.) / (40 * pi) * decibels.real());
    return [=](const Frequency &frequency) {
      if (frequency.angular == 0. || frequency.length_unit == 0)
        throw InputError("a material for sound needs a frequency");
      return Material{frequency.angular * frequency.length_unit / speed * damping, 1. / rho};
    };
  };
  return {{sound_speed, density, attenuation}, make};
}

Material Substance::operator()(const Frequency &frequency) const {
  const auto [k, a] = law(frequency);
  // Squares and products of these still fit a double.
  for (const double size : {std::abs(k), std::abs(a)})
    if (!(size >= 1e-50 && size <= 1e50))
      throw InputError(
          "the wavenumber and the flux weight must have moduli between 1e-50 and 1e50");
  if (k.real() < 0)
    throw InputError("the wavenumber has a negative real part");
  return {passive(k, "the wavenumber"), a};
}

} // namespace layerwave
