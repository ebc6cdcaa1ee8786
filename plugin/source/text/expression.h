#pragma once

#include <memory>
#include <string>

namespace layerwave::io {

/// A real formula such as 1.5*sin(2*t + pi/4), in any letter case. Copies share their state, so
/// only one thread may evaluate them at a time.
class Expression {
public:
  static constexpr std::size_t max_length = 10000;
  static constexpr int max_depth = 50;

  /// Throws InputError for bad syntax, an unknown name, or a formula beyond the limits.
  explicit Expression(std::string_view text, const std::string &variable = "");

  /// The value at that of the variable, which may be NaN.
  double operator()(double t = 0) const;

private:
  struct Parser;
  std::shared_ptr<Parser> parser;
};

/// Throws InputError if the text is too long or its parentheses are unbalanced or nested too deep.
void check_expression_limits(std::string_view text);

} // namespace layerwave::io
