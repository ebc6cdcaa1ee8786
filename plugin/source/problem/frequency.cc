#include "problem/frequency.h"

#include "base/message.h"
#include "base/numbers.h"

namespace layerwave {
namespace {

double positive(double x, const char *name) {
  if (!std::isfinite(x) || x <= 0)
    throw InputError(internal::message(name, " must be positive"));
  return x;
}

} // namespace

Frequency Frequency::hertz(double cycles, double unit) {
  return internal::angular_frequency(2 * internal::pi * positive(cycles, "the frequency"),
                                     positive(unit, "the unit of length"));
}

Frequency Frequency::wavelength(double in_vacuum, double unit) {
  const double k = 2 * internal::pi / positive(in_vacuum, "the wavelength");
  return {unit == 0 ? 0 : k * internal::speed_of_light / positive(unit, "the unit of length"), k,
          unit};
}

Law::Law(std::function<Complex(const Frequency &)> function) : law(std::move(function)) {
  if (!law)
    throw InputError("the function of a law is empty");
}

namespace internal {

std::string describe(const Frequency &frequency) {
  constexpr double far_infrared = 1e13;
  const double hertz = frequency.angular.real() / (2 * pi);
  return hertz > 0 && hertz < far_infrared
             ? message(hertz, " Hz")
             : message("the wavelength ", 2 * pi / frequency.vacuum_wavenumber.real());
}

} // namespace internal
} // namespace layerwave
