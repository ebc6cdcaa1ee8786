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
  return io::law_of_formula(text, nullptr);
}

Law io::law_of_formula(const std::string &text, const Parameters *parameters) {
  static constexpr std::array<std::string_view, 4> variables{"f", "omega", "eV", "wavelength"};
  const io::Formula formula(text, variables, true, parameters);
  const bool needs_hertz = formula.uses(0) || formula.uses(1) || formula.uses(2),
             needs_wavelength = formula.uses(3);
  const auto function = [=, name = io::quote(text)](const Frequency &frequency) {
    const auto [omega, k, unit] = frequency;
    if (needs_hertz && omega == 0.)
      throw InputError(name + (k == 0. ? " needs a Frequency or a Wavelength"
                                       : " needs a Length unit, to relate the wavelength to hertz "
                                         "or electronvolts"));
    if (needs_wavelength && k == 0.)
      throw InputError(name + " needs a Wavelength");
    const Complex value =
        formula({omega / (2 * pi), omega, internal::planck_constant * omega, 2 * pi / k});
    if (!std::isfinite(std::abs(value)))
      throw InputError(name + " is not a finite number");
    return value;
  };
  return needs_hertz || needs_wavelength
             ? internal::LawSource{formula.closed_text()}.attached_to(Law(function))
             : Law(function({}));
}

Law Law::refractive_index(const std::filesystem::path &file) {
  return io::law_of_file(io::read_text(file, io::OpticalConstants::max_bytes), file.string(),
                         false);
}

Law io::law_of_file(std::string text, const std::string &name, bool is_squared) {
  const auto table = std::make_shared<const OpticalConstants>(text, name);
  const auto wavelength = [name, unit = table->unit](const Frequency &frequency) {
    if (frequency.vacuum_wavenumber == 0.)
      throw InputError(name + " needs a Wavelength");
    if (unit && frequency.length_unit == 0)
      throw InputError(name + " has a unit of its own, so the scene needs a Length unit");
    return 2 * pi / frequency.vacuum_wavenumber.real() *
           (unit ? frequency.length_unit / io::times_power_of_ten(1, unit->exponent) : 1);
  };
  const auto piece = [=](const Frequency &frequency) {
    return table->piece(wavelength(frequency));
  };
  return internal::LawSource{std::move(text), name, is_squared, piece, table->warnings}.attached_to(
      Law([=](const Frequency &frequency) {
        const Complex n = table->index(wavelength(frequency));
        return is_squared ? n * n : n;
      }));
}

bool io::names_file(std::string_view text, const std::filesystem::path &path) {
  // A point and a word, which is no exponent as in 1.e3 and no factor as in 2.i.
  static const std::regex ending(R"(\.(?!(e\d+|d\d+|i|j|f|pi|ev|omega|wavelength)$)[a-z]\w*$)");
  const std::string name = fold(text.substr(text.size() - std::min<std::size_t>(text.size(), 20)));
  std::error_code unknown;
  return name.ends_with('"') || std::regex_search(name, ending) ||
         (!plain_number(text) && std::filesystem::is_regular_file(path, unknown));
}

} // namespace layerwave
