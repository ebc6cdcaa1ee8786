#include "text/formula.h"

#include "base/numbers.h"
#include "text/expression.h"
#include "text/number.h"
#include "text/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <string>

namespace layerwave::io {
namespace {

// In the order of Formula::Variable.
constexpr std::array<std::string_view, 4> variables{"f", "omega", "wavelength", "eV"};

struct Function {
  std::string_view name;
  Complex (*apply)(Complex);
};

constexpr auto functions =
    std::to_array<Function>({{"sqrt", [](Complex z) { return std::sqrt(z); }},
                             {"exp", [](Complex z) { return std::exp(z); }},
                             {"log", [](Complex z) { return std::log(z); }},
                             {"ln", [](Complex z) { return std::log(z); }},
                             {"log10", [](Complex z) { return std::log10(z); }},
                             {"sin", [](Complex z) { return std::sin(z); }},
                             {"cos", [](Complex z) { return std::cos(z); }},
                             {"tan", [](Complex z) { return std::tan(z); }},
                             {"sinh", [](Complex z) { return std::sinh(z); }},
                             {"cosh", [](Complex z) { return std::cosh(z); }},
                             {"tanh", [](Complex z) { return std::tanh(z); }},
                             {"asin", [](Complex z) { return std::asin(z); }},
                             {"acos", [](Complex z) { return std::acos(z); }},
                             {"atan", [](Complex z) { return std::atan(z); }},
                             {"abs", [](Complex z) { return Complex(std::abs(z)); }},
                             {"real", [](Complex z) { return Complex(z.real()); }},
                             {"imag", [](Complex z) { return Complex(z.imag()); }},
                             {"conj", [](Complex z) { return std::conj(z); }}});

Complex negate(Complex z) {
  return -z;
}

// std::pow computes exp(w log z), whose rounding gives (-2)^2 an imaginary part. In a material that
// part would be a loss or a gain, so the cases that have exact zeros are taken first.
Complex power(Complex z, Complex w) {
  if (w.imag() != 0)
    return std::pow(z, w);
  const double exponent = w.real();
  const bool is_whole = exponent == std::trunc(exponent);
  if (z.imag() == 0 && (z.real() >= 0 || is_whole))
    return std::pow(z.real(), exponent);
  // By repeated squaring, of the root for an odd number of halves. Beyond 2^53 a double no longer
  // tells odd from even.
  const double count = std::abs(is_whole ? exponent : 2 * exponent);
  if (count != std::trunc(count) || count > 0x1p53)
    return std::pow(z, exponent);
  Complex product = 1, square = is_whole ? z : std::sqrt(z);
  for (auto bits = std::uint64_t(count); bits != 0; bits /= 2, square *= square)
    if (bits % 2 == 1)
      product *= square;
  return exponent < 0 ? 1. / product : product;
}

bool is_name(std::string_view token) {
  return !token.empty() && is_letter(token[0]);
}

bool is_number(std::string_view token) {
  return !token.empty() && (is_digit(token[0]) || token[0] == '.');
}

bool is_imaginary_unit(std::string_view token) {
  return token == "i" || token == "j" || token == "I" || token == "J";
}

// The index into `variables`, or -1.
int find_variable(std::string_view token) {
  const std::string name = fold(token);
  for (std::size_t n = 0; n < variables.size(); ++n)
    if (name == fold(variables[n]))
      return int(n);
  return -1;
}

// Removes and returns the next name, number, ** or other character; nothing at the end of the text.
std::string_view take_token(std::string_view &text) {
  text = trim(text);
  std::size_t length = text.starts_with("**") ? 2 : std::min<std::size_t>(text.size(), 1);
  if (is_name(text)) {
    while (length < text.size() &&
           (is_letter(text[length]) || is_digit(text[length]) || text[length] == '_'))
      ++length;
  } else if (is_number(text)) {
    double value = 0;
    const char *end = std::from_chars(text.data(), text.data() + text.size(), value).ptr;
    length = std::max<std::size_t>(length, end - text.data());
  } else {
    while (length < text.size() && (text[length] & 0xc0) == 0x80)
      ++length; // the rest of a character of UTF-8
  }
  const std::string_view token = text.substr(0, length);
  text.remove_prefix(length);
  return token;
}

} // namespace

// Recursive descent through the grammar
//   sum     = product {("+" | "-") product}
//   product = factor {["*" | "/"] factor}      without an operator only from a number to a name
//   factor  = signs operand {("^" | "**") signs operand}
//   operand = number | name | [function] "(" sum ")"
// Only parentheses recurse, and check_expression_limits() bounds their depth.
class Formula::Parser {
public:
  Parser(std::string_view formula, std::vector<Step> &steps)
      : text(formula), rest(formula), program(steps) {}

  void read() {
    check_expression_limits(text);
    advance();
    if (token.empty())
      throw InputError("a number or a formula is missing");
    read_sum(true);
    if (!token.empty())
      refuse_token("an operator such as *");
  }

private:
  void advance() {
    previous = token;
    token = take_token(rest);
  }

  bool accept(std::string_view symbol) {
    if (token != symbol)
      return false;
    advance();
    return true;
  }

  [[noreturn]] void refuse(const std::string &cause) const {
    throw InputError("cannot read " + quote(text) + ": " + cause);
  }

  [[noreturn]] void refuse_token(const std::string &expected) const {
    if (token.empty())
      refuse(expected + " is missing at the end");
    if (token == ",")
      throw InputError(quote(text) +
                       " is a list where one value is expected; decimals take a point");
    if (!is_name(token) && !is_number(token) && token.find_first_of("+-*/^()") != 0)
      refuse(quote(token) + " belongs in no formula; use + - * / ^, parentheses and the names " +
             alternatives(variables));
    refuse(expected + " is missing before " + quote(token));
  }

  void read_sum(bool is_outermost) {
    read_product();
    while (token == "+" || token == "-") {
      const bool subtracts = token == "-";
      const bool is_spaced_as_sign = previous.end() != token.begin() && trim(rest) == rest;
      const std::size_t start = program.size();
      advance();
      read_product();
      // "60 -90" is a list without its comma more often than a difference.
      if (is_outermost && is_spaced_as_sign &&
          std::none_of(program.begin() + start, program.end(), [](const Step &step) {
            return step.variable >= 0 || step.constant.imag() != 0;
          }))
        throw InputError(quote(text) + " is ambiguous: put a comma between the items of a list, or "
                                       "a space after the sign of a difference");
      if (subtracts)
        program.push_back({.unary = negate});
      program.push_back({.binary = [](Complex a, Complex b) { return a + b; }});
    }
  }

  void read_product() {
    read_factor(false);
    for (;;)
      if (accept("/")) {
        read_factor(true);
        program.push_back({.binary = [](Complex a, Complex b) { return a / b; }});
      } else if (at_implicit_product() || accept("*")) {
        read_factor(false);
        program.push_back({.binary = [](Complex a, Complex b) { return a * b; }});
      } else {
        return;
      }
  }

  bool at_implicit_product() const { return is_number(previous) && is_name(token); }

  // A tower a^-b^c is a^(-(b^c)), so its operands are pushed first and then joined from the right.
  void read_factor(bool is_divisor) {
    const bool follows_number = at_implicit_product();
    const bool is_suffix = follows_number && is_imaginary_unit(token);
    std::vector<bool> is_negative;
    do {
      bool odd = false;
      for (; token == "+" || token == "-"; advance())
        odd ^= token == "-";
      is_negative.push_back(odd);
      read_operand();
    } while (accept("^") || accept("**"));
    // People read 1/2pi, 2^3f and 2i^2 both ways.
    const bool is_power = is_negative.size() > 1;
    if (((is_divisor || is_power) && at_implicit_product()) || (is_suffix && is_power))
      throw InputError(quote(text) + " is ambiguous; add * and parentheses");
    for (std::size_t n = is_negative.size(); n-- > 0;) {
      if (is_negative[n])
        program.push_back({.unary = negate});
      if (n > 0)
        program.push_back({.binary = power});
    }
  }

  void read_operand() {
    if (accept("(")) {
      read_sum(false);
      if (!accept(")"))
        refuse_token("an operator such as *");
    } else if (is_name(token)) {
      read_name();
    } else if (is_number(token)) {
      const auto value = plain_number(token);
      if (!value)
        refuse("the number " + quote(token) + " is malformed or out of range");
      program.push_back({.constant = *value});
      advance();
    } else {
      refuse_token("a number or a name");
    }
  }

  void read_name() {
    const std::string_view given = token;
    const std::string name = fold(given);
    advance();
    if (const int variable = find_variable(given); variable >= 0) {
      program.push_back({.variable = variable});
    } else if (name == "pi") {
      program.push_back({.constant = internal::pi});
    } else if (is_imaginary_unit(given)) {
      program.push_back({.constant = {0, 1}});
    } else {
      const auto *function = std::ranges::find(functions, name, &Function::name);
      if (function == functions.end())
        refuse_name(given);
      if (token != "(")
        refuse("put the argument of " + name + " in parentheses");
      read_operand();
      program.push_back({.unary = function->apply});
    }
  }

  [[noreturn]] void refuse_name(std::string_view name) const {
    std::vector<std::string_view> known(variables.begin(), variables.end());
    known.emplace_back("pi");
    for (const Function &function : functions)
      known.push_back(function.name);
    refuse(quote(name) + " is not f, omega, wavelength, eV, pi, i or a known function" +
           suggestion(name, known));
  }

  std::string_view text, rest, token, previous;
  std::vector<Step> &program;
};

Formula::Formula(std::string_view text) {
  Parser(trim(text), program).read();
}

bool Formula::names_variable(std::string_view text) {
  for (std::string_view token = take_token(text); !token.empty(); token = take_token(text))
    if (is_name(token) && find_variable(token) >= 0)
      return true;
  return false;
}

bool Formula::uses(Variable variable) const {
  return std::ranges::count(program, int(variable), &Step::variable) > 0;
}

Complex Formula::operator()(const std::array<Complex, 4> &values) const {
  std::vector<Complex> stack;
  stack.reserve(program.size());
  for (const Step &step : program) {
    if (step.binary) {
      const Complex right = stack.back();
      stack.pop_back();
      stack.back() = step.binary(stack.back(), right);
    } else if (step.unary) {
      stack.back() = step.unary(stack.back());
    } else {
      stack.push_back(step.variable >= 0 ? values[step.variable] : step.constant);
    }
    stack.back() += Complex(0, 0); // -0 + 0 is +0, which picks the side of a branch cut
  }
  return stack.back();
}

} // namespace layerwave::io
