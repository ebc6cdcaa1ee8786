#include "text/formula.h"
#include "text/optical_constants.h"
#include "text/text.h"

#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>

namespace {

using namespace layerwave;

void try_formula(const std::string &text) {
  constexpr std::array<std::string_view, 2> variables{"f", "t"};
  try {
    io::Formula(text, variables)({1e9, Complex(0.3, -2)});
  } catch (const InputError &) {
  }
}

void try_wavelength(const io::OpticalConstants &constants, double wavelength) {
  if (constants.piece(wavelength) > constants.piece(2 * wavelength))
    std::abort();
  try {
    const Complex index = constants.index(wavelength);
    if (!std::isfinite(index.real()) || !std::isfinite(index.imag()) || index.real() < 0 ||
        index.imag() < 0 || index == 0.)
      std::abort();
  } catch (const InputError &) {
  }
}

void try_file(const std::string &text, const char *name) {
  try {
    const io::OpticalConstants constants(text, name);
    for (const double wavelength : {1e-300, 0.02, 0.3, 0.55, 1., 2., 500., 1e300})
      try_wavelength(constants, wavelength);
  } catch (const InputError &) {
  }
}

} // namespace

// Any text must give an InputError or else, as a file, a finite index without gain.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  try {
    const std::string text = io::decode({data, data + size});
    try_formula(text);
    try_file(text, "material.yml");
    try_file(text, "material.csv");
  } catch (const InputError &) {
  }
  return 0;
}
