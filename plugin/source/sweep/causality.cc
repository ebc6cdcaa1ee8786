#include "sweep/causality.h"

#include "base/message.h"
#include "base/numbers.h"
#include "problem/frequency.h"
#include "problem/sides.h"

namespace layerwave::internal {
namespace {

/// ωε and ωμ, or twice iα/ω or iσ. For a causal and passive response these are Herglotz functions:
/// they are analytic with Im ≥ 0 in the upper half-plane, and imaginary on the imaginary axis.
std::array<Complex, 2> herglotz_functions(const NamedLaw &law, Complex omega, double unit) {
  const auto [first, second] = law.numbers(angular_frequency(omega, unit));
  if (std::holds_alternative<Substance>(law.law))
    return {first / omega, second * omega};
  const Complex both = imaginary_unit * first / (law.is_conductivity ? 1 : omega);
  return {both, both};
}

bool is_causal_at(const NamedLaw &law, double radius, double unit) {
  constexpr double slack = 1e-12;
  const auto at = [&](Complex omega) { return herglotz_functions(law, omega, unit); };
  // Just beside the axis, so that rounding cannot make Re k negative.
  for (const Complex h : at(radius * Complex(2e-14, 1)))
    if (!(std::abs(h.real()) <= slack * std::abs(h)))
      return false;
  for (const double angle : {1e-3, 0.03, 0.2, 0.5, 0.8, 1.1, 1.4})
    for (const Complex h : at(std::polar(radius, angle)))
      if (!(h.imag() >= -slack * std::abs(h)))
        return false;
  // An analytic function is its mean over a circle. This one is a third of the way to the real
  // axis, so 32 points leave 3⁻³².
  constexpr unsigned int n = 32;
  const Complex center = radius * Complex(0.6, 0.6);
  std::array<Complex, 2> mean{};
  for (unsigned int i = 0; i < n; ++i) {
    const std::array<Complex, 2> h = at(center + std::polar(0.2 * radius, 2 * pi * i / n));
    mean = {mean[0] + h[0] / double(n), mean[1] + h[1] / double(n)};
  }
  return std::ranges::equal(mean, at(center), [&](Complex a, Complex b) {
    return std::abs(a - b) <= slack * std::abs(b);
  });
}

} // namespace

void check_causality(const Scene &scene, double lowest, double highest, double unit) {
  for (const NamedLaw &law : laws_of(scene))
    for (int n = 0; highest >= lowest * std::pow(1.3, n - 1); ++n) {
      const double radius = highest / std::pow(1.3, n);
      bool is_causal = false;
      try {
        is_causal = is_causal_at(law, radius, unit);
      } catch (const InputError &) {
        // Gain off the real axis, or a table that has no values there.
        is_causal = false;
      }
      if (!is_causal)
        throw InputError(
            law.name +
                " is not causal, so it has no response to a pulse. Neither has a constant complex "
                "number, a constant wavenumber or impedance, a table, or an attenuation in "
                "decibels "
                "per wavelength. Give a conductivity, or a formula such as Debye's or that of a "
                "constant Q; the manual's page on spectra lists them",
            law.subject);
    }
}

} // namespace layerwave::internal
