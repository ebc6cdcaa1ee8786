#pragma once

#include <layerwave/types.h>

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace layerwave::io {

class Parameters;

/// Arithmetic in any letter case: a number such as 2*pi/0.6 or (4,0.1), a material's law such as
/// 3.7 - 9.1^2/(eV*(eV + 0.07i)), or a curve such as t < pi ? sin(2t) : 0.
///
/// Functions and powers take their principal branches, and a zero part counts as +0 on a branch
/// cut, however it came about: sqrt(-4) is 2i. Whole powers are products, so (1+i)^2 is exactly 2i.
/// Comparisons, and the functions that need an order, take real parts.
class Formula {
public:
  static constexpr std::size_t max_length = 10000;
  static constexpr int max_depth = 50;

  /// Throws InputError for bad or ambiguous syntax, an unknown name, or a text beyond the limits.
  /// Where a list may stand, `60 -90` is ambiguous too. Parameters are taken at their present
  /// values.
  explicit Formula(std::string_view text, std::span<const std::string_view> variables = {},
                   bool may_be_list = true, const Parameters *parameters = nullptr);

  /// Throws InputError unless a formula would read this as one name that has no meaning yet.
  static void check_name(std::string_view name);
  /// The words of any text, as a formula would read them.
  static std::vector<std::string_view> names_in(std::string_view text);

  bool uses(int variable) const;
  /// The text with numbers in the place of its parameters.
  const std::string &closed_text() const { return closed; }

  /// The value at those of the variables. It may be NaN or infinite. Several threads may call this
  /// at once.
  Complex operator()(std::initializer_list<Complex> values = {}) const;

private:
  class Parser;

  /// A step of a stack machine. It replaces the top `n_arguments` values by what `apply` makes of
  /// them. Without that it pushes the variable, or the constant if there is none.
  struct Step {
    Complex (*apply)(std::span<const Complex>) = nullptr;
    unsigned int n_arguments = 0;
    Complex constant = 0;
    int variable = -1;
  };

  std::vector<Step> program; ///< in postfix order
  std::string closed;
};

} // namespace layerwave::io
