// Laws from text: formulas, and files of optical constants.
#include "scene/laws.h"

#include "base/numbers.h"
#include "text/formula.h"
#include "text/number.h"
#include "text/optical_constants.h"
#include "text/text.h"

#include <regex>

namespace layerwave {

using internal::pi;

Law Law::formula(const std::string &text) {
  using io::Formula;
  const Formula formula(text);
  const bool needs_hertz =
      formula.uses(Formula::f) || formula.uses(Formula::omega) || formula.uses(Formula::ev);
  const auto function = [=, name = io::quote(text)](const Frequency &frequency) {
    const auto [omega, k, unit] = frequency;
    if (needs_hertz && omega == 0.)
      throw InputError(name + (k == 0. ? " needs a Frequency or a Wavelength"
                                       : " needs a Length unit, to relate the wavelength to hertz "
                                         "or electronvolts"));
    if (formula.uses(Formula::wavelength) && k == 0.)
      throw InputError(name + " needs a Wavelength");
    const Complex value =
        formula({omega / (2 * pi), omega, 2 * pi / k, internal::planck_constant * omega});
    if (!std::isfinite(std::abs(value)))
      throw InputError(name + " is not a finite number");
    return value;
  };
  return needs_hertz || formula.uses(Formula::wavelength) ? Law(function) : Law(function({}));
}

Law Law::refractive_index(const std::filesystem::path &file) {
  const auto table = std::make_shared<const io::OpticalConstants>(io::OpticalConstants::read(file));
  const auto wavelength = [name = file.string(), unit = table->unit](const Frequency &frequency) {
    if (frequency.vacuum_wavenumber == 0.)
      throw InputError(name + " needs a Wavelength");
    if (unit && frequency.length_unit == 0)
      throw InputError(name + " has a unit of its own, so the scene needs a Length unit");
    return 2 * pi / frequency.vacuum_wavenumber.real() *
           (unit ? frequency.length_unit / io::times_power_of_ten(1, unit->exponent) : 1);
  };
  Law law([=](const Frequency &frequency) { return table->index(wavelength(frequency)); });
  law.piece = [=](const Frequency &frequency) { return table->piece(wavelength(frequency)); };
  law.warnings = table->warnings;
  return law;
}

bool io::names_file(std::string_view text, const std::filesystem::path &path) {
  // A point and a word, which is no exponent as in 1.e3 and no factor as in 2.i.
  static const std::regex ending(R"(\.(?!(e\d+|d\d+|i|j|f|pi|ev|omega|wavelength)$)[a-z]\w*$)");
  const std::string name = fold(text.substr(text.size() - std::min<std::size_t>(text.size(), 20)));
  std::error_code unknown;
  return name.ends_with('"') || std::regex_search(name, ending) ||
         (!plain_number(text) && std::filesystem::is_regular_file(path, unknown));
}

Law io::parse_law(std::string_view text) {
  if (Formula::names_variable(text))
    return Law::formula(std::string(text));
  try {
    return parse_complex(text);
  } catch (const InputError &) {
    // Perhaps a function or a power of a complex number. If not, the first error says more.
    const std::exception_ptr first = std::current_exception();
    try {
      return Law::formula(std::string(text));
    } catch (const InputError &) {
      std::rethrow_exception(first);
    }
  }
}

} // namespace layerwave
