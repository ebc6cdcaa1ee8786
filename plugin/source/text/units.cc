#include "text/units.h"

#include "text/number.h"
#include "text/text.h"

#include <algorithm>
#include <cmath>

namespace layerwave::io {
namespace {

struct Spelling {
  Unit unit;
  /// Beside the symbol, with commas between them. Each may take a plural s.
  std::string_view names = {};
};

// Both the micro sign and the Greek letter occur, and both the ångström sign and the Swedish
// letter.
constexpr auto spellings = std::to_array<Spelling>(
    {{{Unit::length, 3, "km"}},
     {{Unit::length, 0, "m"}, "metre,meter"},
     {{Unit::length, -2, "cm"}},
     {{Unit::length, -3, "mm"}},
     {{Unit::length, -6, "um"}, "\u00b5m,\u03bcm,mum,micron,micrometre,micrometer"},
     {{Unit::length, -9, "nm"}, "nanometre,nanometer"},
     {{Unit::length, -10, "angstrom"}, "a,\u00c5,\u212b,ang,angstrom,angstroem"},
     {{Unit::energy, 0, "eV"}},
     {{Unit::energy, 3, "keV"}},
     {{Unit::frequency, 0, "Hz"}},
     {{Unit::frequency, 6, "MHz"}},
     {{Unit::frequency, 9, "GHz"}},
     {{Unit::frequency, 12, "THz"}},
     {{Unit::inverse_length, 2, "1/cm"}, "1 cm,cm 1,cm^ 1,cm\u207b\u00b9"},
     {{Unit::time, 0, "s"}, "sec,second"},
     {{Unit::time, -3, "ms"}},
     {{Unit::time, -6, "us"}, "\u00b5s,\u03bcs"},
     {{Unit::time, -9, "ns"}},
     {{Unit::time, -12, "ps"}},
     {{Unit::time, -15, "fs"}},
     {{Unit::signal, 0, "V"}, "volt,v m,a.u.,arb. unit"},
     {{Unit::signal, -3, "mV"}},
     {{Unit::signal, 0, "A"}, "amp,ampere"},
     {{Unit::signal, -3, "mA"}},
     {{Unit::signal, 0, "Pa"}},
     {{Unit::signal, 3, "kPa"}}});

bool suits(const Unit &unit, Measure measure) {
  switch (measure) {
  case Measure::length:
    return unit.dimension == Unit::length;
  case Measure::time:
    return unit.dimension == Unit::time;
  case Measure::signal:
    return unit.dimension == Unit::signal;
  case Measure::spectral:
    return unit.dimension <= Unit::inverse_length;
  default:
    return false;
  }
}

} // namespace

std::optional<Unit> find_unit(std::string_view word, Measure measure) {
  const auto is_word = [word](std::string_view name) {
    return !name.empty() && (word == name || (name.size() > 2 && word == message(name, 's')));
  };
  for (const auto &[unit, names] : spellings)
    if (suits(unit, measure) &&
        (word == fold(unit.symbol) || std::ranges::any_of(split(names, ','), is_word)))
      return unit;
  return {};
}

std::string known_units(Measure measure) {
  std::vector<std::string_view> symbols;
  for (const Spelling &spelling : spellings)
    if (suits(spelling.unit, measure))
      symbols.push_back(spelling.unit.symbol);
  return alternatives(symbols);
}

double times_power_of_ten(double value, int exponent) {
  if (exponent == 0)
    return value;
  std::array<char, 32> digits{};
  const std::string text(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(),
                                                      value, std::chars_format::scientific)
                                            .ptr);
  const std::size_t mark = text.find('e') + 1;
  return plain_number(text.substr(0, mark) +
                      std::to_string(std::stoi(text.substr(mark)) + exponent))
      .value_or(value * std::pow(10., exponent));
}

} // namespace layerwave::io
