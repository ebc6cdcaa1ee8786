#pragma once

#include <layerwave/types.h>

#include <array>
#include <string_view>
#include <vector>

namespace layerwave::io {

/// A complex formula in the frequency, such as 3.7 - 9.1^2/(eV*(eV + 0.07i)), in any letter case.
///
/// Functions and powers take their principal branches, and a zero part counts as +0 on a branch
/// cut, however it came about: sqrt(-4) is 2i. Whole powers are products, so (1+i)^2 is exactly 2i.
class Formula {
public:
  enum Variable { f, omega, wavelength, ev };

  /// Throws InputError for bad or ambiguous syntax, an unknown name, or a text beyond the limits of
  /// check_expression_limits().
  explicit Formula(std::string_view text);

  /// Whether f, omega, wavelength or eV stands in the text as a word. The text may be malformed.
  static bool names_variable(std::string_view text);

  bool uses(Variable variable) const;

  /// The value at those of the variables, indexed by Variable. It may be NaN or infinite.
  /// Several threads may call this at once.
  Complex operator()(const std::array<Complex, 4> &values) const;

private:
  class Parser;

  /// A step of a stack machine. It replaces the top two values if it has a `binary`, the top one if
  /// it has a `unary`, and otherwise pushes the variable, or the constant if there is none.
  struct Step {
    Complex constant = 0;
    int variable = -1;
    Complex (*unary)(Complex) = nullptr;
    Complex (*binary)(Complex, Complex) = nullptr;
  };

  std::vector<Step> program; ///< in postfix order
};

} // namespace layerwave::io
