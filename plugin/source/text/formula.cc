#include "text/formula.h"

#include "base/numbers.h"
#include "text/number.h"
#include "text/parameters.h"
#include "text/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <string>

namespace layerwave::io {
namespace {

using Arguments = std::span<const Complex>;

struct Function {
  std::string_view name;
  Complex (*apply)(Arguments);
  /// Zero for any number.
  unsigned int n_arguments = 1;
};

Complex sum(Arguments z) {
  return std::reduce(z.begin(), z.end());
}

double real_part(Complex z) {
  return z.real();
}

constexpr auto functions = std::to_array<Function>(
    {{"sqrt", [](Arguments z) { return std::sqrt(z[0]); }},
     {"exp", [](Arguments z) { return std::exp(z[0]); }},
     {"log", [](Arguments z) { return std::log(z[0]); }},
     {"ln", [](Arguments z) { return std::log(z[0]); }},
     {"log2", [](Arguments z) { return Complex(std::log2(abs(z[0])), arg(z[0]) / std::log(2.)); }},
     {"log10",
      [](Arguments z) { return Complex(std::log10(abs(z[0])), arg(z[0]) / std::log(10.)); }},
     {"sin", [](Arguments z) { return std::sin(z[0]); }},
     {"cos", [](Arguments z) { return std::cos(z[0]); }},
     {"tan", [](Arguments z) { return std::tan(z[0]); }},
     {"sinh", [](Arguments z) { return std::sinh(z[0]); }},
     {"cosh", [](Arguments z) { return std::cosh(z[0]); }},
     {"tanh", [](Arguments z) { return std::tanh(z[0]); }},
     {"asin", [](Arguments z) { return std::asin(z[0]); }},
     {"acos", [](Arguments z) { return std::acos(z[0]); }},
     {"atan", [](Arguments z) { return std::atan(z[0]); }},
     {"asinh", [](Arguments z) { return std::asinh(z[0]); }},
     {"acosh", [](Arguments z) { return std::acosh(z[0]); }},
     {"atanh", [](Arguments z) { return std::atanh(z[0]); }},
     {"atan2", [](Arguments z) { return Complex(std::atan2(z[0].real(), z[1].real())); }, 2},
     {"abs", [](Arguments z) { return Complex(std::abs(z[0])); }},
     {"real", [](Arguments z) { return Complex(z[0].real()); }},
     {"imag", [](Arguments z) { return Complex(z[0].imag()); }},
     {"conj", [](Arguments z) { return std::conj(z[0]); }},
     {"sign", [](Arguments z) { return Complex((z[0].real() > 0) - (z[0].real() < 0)); }},
     {"rint", [](Arguments z) { return Complex(std::floor(z[0].real() + 0.5)); }},
     {"min", [](Arguments z) { return std::ranges::min(z, {}, real_part); }, 0},
     {"max", [](Arguments z) { return std::ranges::max(z, {}, real_part); }, 0},
     {"sum", sum, 0},
     {"avg", [](Arguments z) { return sum(z) / double(z.size()); }, 0}});

/// An operator that binds more loosely than a sum; most loosely at the rank 0.
struct Relation {
  std::string_view name;
  Complex (*apply)(Arguments);
  unsigned int rank;
};

constexpr auto relations = std::to_array<Relation>(
    {{"||", [](Arguments z) { return Complex(z[0] != 0. || z[1] != 0.); }, 0},
     {"&&", [](Arguments z) { return Complex(z[0] != 0. && z[1] != 0.); }, 1},
     {"==", [](Arguments z) { return Complex(z[0] == z[1]); }, 2},
     {"!=", [](Arguments z) { return Complex(z[0] != z[1]); }, 2},
     {"<=", [](Arguments z) { return Complex(z[0].real() <= z[1].real()); }, 2},
     {">=", [](Arguments z) { return Complex(z[0].real() >= z[1].real()); }, 2},
     {"<", [](Arguments z) { return Complex(z[0].real() < z[1].real()); }, 2},
     {">", [](Arguments z) { return Complex(z[0].real() > z[1].real()); }, 2}});

Complex negate(Arguments z) {
  return -z[0];
}

// Real numbers stay real through an infinity, as in exp(-1/x^2) at 0.
Complex multiply(Arguments z) {
  return z[0].imag() == 0 && z[1].imag() == 0 ? z[0].real() * z[1].real() : z[0] * z[1];
}

Complex divide(Arguments z) {
  return z[0].imag() == 0 && z[1].imag() == 0 ? z[0].real() / z[1].real() : z[0] / z[1];
}

// std::pow computes exp(w log z), whose rounding gives (-2)^2 an imaginary part. In a material that
// part would be a loss or a gain, so the cases that have exact zeros are taken first.
Complex power(Arguments both) {
  const Complex z = both[0], w = both[1];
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

// Removes and returns the next name, number, operator or other character; nothing at the end.
std::string_view take_token(std::string_view &text) {
  text = trim(text);
  std::size_t length = std::min<std::size_t>(text.size(), 1);
  const auto is_word = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
  if (text.starts_with("**") ||
      std::ranges::count(relations, text.substr(0, 2), &Relation::name) > 0) {
    length = text.substr(0, 2).size();
  } else if (is_name(text)) {
    // Engineers write j0.1.
    if (!is_imaginary_unit(text.substr(0, 1)) || !is_number(text.substr(1)))
      length = std::ranges::find_if_not(text, is_word) - text.begin();
  } else if (is_number(text)) {
    // Fortran writes 1.5D-3.
    std::string spelt(text.substr(0, text.find_first_of(" */^(),")));
    std::ranges::replace_if(
        spelt, [](char c) { return c == 'd' || c == 'D'; }, 'e');
    double value = 0;
    const char *end = std::from_chars(spelt.data(), spelt.data() + spelt.size(), value).ptr;
    length = std::max<std::size_t>(length, end - spelt.data());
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
//   whole    = choice | "(" choice "," choice ")"      the second as C++ writes a complex constant
//   choice   = relation ["?" choice ":" choice]
//   relation = sum {("||" | "&&" | "<" | "==" | ...) sum}
//   sum      = product {("+" | "-") product}
//   product  = factor {["*" | "/"] factor}      without an operator only between a number and a
//   name factor   = signs operand {("^" | "**") signs operand} operand  = number | name | "("
//   choice ")" | function "(" choice {"," choice} ")"
class Formula::Parser {
public:
  Parser(std::string_view formula, std::span<const std::string_view> names, bool is_item,
         const Parameters *scope, Formula &result)
      : text(formula), rest(formula), variables(names), may_be_list(is_item), parameters(scope),
        program(result.program), closed(result.closed) {}

  void read() {
    if (text.size() > max_length)
      throw InputError(message("a formula may have at most ", max_length, " characters"));
    if (text.empty())
      throw InputError("a number or a formula is missing");
    if (std::ranges::count(text, '(') != std::ranges::count(text, ')'))
      throw InputError("the parentheses of " + quote(text) + " do not match");
    advance();
    read_choice();
    if (!token.empty())
      refuse_token("an operator such as *");
    closed += text.substr(n_copied);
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

  [[noreturn]] void refuse_list() const {
    throw InputError(quote(text) + " is a list where one value is expected; decimals take a point");
  }

  [[noreturn]] void refuse_token(const std::string &expected) const {
    if (token.empty())
      refuse(expected + " is missing at the end");
    if (token == ",")
      refuse_list();
    if (!is_name(token) && !is_number(token) && token.find_first_of("+-*/^()<>?:") != 0)
      refuse(quote(token) + " belongs in no number or formula; use + - * / ^, parentheses and " +
             names());
    refuse(expected + " is missing before " + quote(token));
  }

  std::string names() const {
    std::string list;
    for (const std::string_view name : variables)
      list += message(name, ", ");
    return list + (parameters != nullptr ? "a parameter, " : "") + "pi, i or a known function";
  }

  void expect(std::string_view symbol) {
    if (!accept(symbol))
      refuse_token(symbol == ")" ? "an operator such as *" : quote(symbol));
  }

  void read_choice() {
    read_relation(0);
    if (!accept("?"))
      return;
    read_choice();
    expect(":");
    read_choice();
    program.push_back({[](Arguments z) { return z[0] != 0. ? z[1] : z[2]; }, 3});
  }

  void read_relation(unsigned int least_rank) {
    for (read_sum();;) {
      const auto *found = std::ranges::find(relations, token, &Relation::name);
      if (found == relations.end() || found->rank < least_rank)
        return;
      advance();
      read_relation(found->rank + 1);
      program.push_back({found->apply, 2});
    }
  }

  void read_sum() {
    read_product();
    while (token == "+" || token == "-") {
      const bool subtracts = token == "-";
      const bool is_spaced_as_sign = previous.end() != token.begin() && trim(rest) == rest;
      const std::size_t start = program.size();
      advance();
      read_product();
      // "60 -90" is a list without its comma more often than a difference.
      if (may_be_list && depth == 0 && is_spaced_as_sign &&
          std::none_of(program.begin() + start, program.end(), [](const Step &step) {
            return step.variable >= 0 || step.constant.imag() != 0;
          }))
        throw InputError(quote(text) + " is ambiguous: put a comma between the items of a list, or "
                                       "a space after the sign of a difference");
      if (subtracts)
        program.push_back({negate, 1});
      program.push_back({sum, 2});
    }
  }

  void read_product() {
    read_factor(false);
    for (;;)
      if (accept("/")) {
        read_factor(true);
        program.push_back({divide, 2});
      } else if (at_implicit_product() || accept("*")) {
        read_factor(false);
        program.push_back({multiply, 2});
      } else {
        return;
      }
  }

  bool at_implicit_product() const {
    return (is_number(previous) && is_name(token)) ||
           (is_imaginary_unit(previous) && is_number(token));
  }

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
        program.push_back({negate, 1});
      if (n > 0)
        program.push_back({power, 2});
    }
  }

  void read_operand() {
    if (token == "(") {
      const bool is_first = previous.empty();
      const unsigned int n = read_arguments();
      if (n == 2 && is_first && token.empty() &&
          std::ranges::max(program, {}, &Step::variable).variable < 0)
        program.push_back({[](Arguments z) { return z[0] + Complex(0, 1) * z[1]; }, 2});
      else if (n > 1)
        refuse_list();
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

  /// A list in parentheses. Returns its length.
  unsigned int read_arguments() {
    if (++depth > max_depth)
      throw InputError(message("parentheses may nest at most ", max_depth, " deep"));
    unsigned int n = 0;
    for (advance(); n == 0 || accept(","); ++n)
      read_choice();
    expect(")");
    --depth;
    return n;
  }

  void take_parameter(std::string_view name, Complex value, bool is_factor) {
    if (std::ranges::count(variables, fold(name), fold) > 0)
      refuse(quote(name) +
             " is both a parameter and this formula's own variable; rename the parameter");
    program.push_back({.constant = value});
    const std::size_t start = name.data() - text.data();
    closed += message(text.substr(n_copied, start - n_copied), is_factor ? "*(" : "(",
                      std::setprecision(17), value.real(), " + ", value.imag(), "*i)");
    n_copied = start + name.size();
  }

  void read_name() {
    const std::string_view given = token;
    const std::string name = fold(given);
    const bool is_factor = at_implicit_product();
    advance();
    if (const auto value = parameters != nullptr ? parameters->find(given) : std::nullopt)
      return take_parameter(given, *value, is_factor);
    const auto *function = std::ranges::find(functions, name, &Function::name);
    if (const auto variable = std::ranges::find(variables, name, fold);
        variable != variables.end()) {
      program.push_back({.variable = int(variable - variables.begin())});
    } else if (name == "pi" || is_imaginary_unit(given)) {
      program.push_back({.constant = name == "pi" ? internal::pi : Complex(0, 1)});
    } else if (name == "nan" || name == "inf" || name == "infinity") {
      throw InputError(quote(text) + " is not a finite number");
    } else if (function == functions.end()) {
      std::vector<std::string_view> known(variables.begin(), variables.end());
      if (parameters != nullptr)
        std::ranges::copy(parameters->names(), std::back_inserter(known));
      std::ranges::transform(functions, std::back_inserter(known), &Function::name);
      refuse(quote(given) + " is not " + names() + suggestion(given, known));
    } else if (token != "(") {
      refuse("put the argument of " + name + " in parentheses");
    } else {
      const unsigned int n = read_arguments();
      if (function->n_arguments != 0 && n != function->n_arguments)
        refuse(message(name, " takes ", function->n_arguments, " and not ", n,
                       " arguments; decimals take a point"));
      program.push_back({function->apply, n});
    }
  }

  std::string_view text, rest, token, previous;
  std::span<const std::string_view> variables;
  bool may_be_list;
  const Parameters *parameters;
  int depth = 0;
  std::vector<Step> &program;
  std::string &closed;
  /// How much of the text that holds.
  std::size_t n_copied = 0;
};

Formula::Formula(std::string_view text, std::span<const std::string_view> variables,
                 bool may_be_list, const Parameters *parameters) {
  Parser(trim(text), variables, may_be_list, parameters, *this).read();
}

void Formula::check_name(std::string_view name) {
  if (std::string_view rest = name; !is_name(name) || (take_token(rest), !rest.empty()))
    throw InputError("a name has ASCII letters, digits and underscores, and starts with a letter; "
                     "i2 and j2 are imaginary numbers");
  static constexpr std::array<std::string_view, 6> constants{"pi",  "i",   "j",
                                                             "nan", "inf", "infinity"};
  if (std::ranges::count(constants, fold(name)) +
          std::ranges::count(functions, fold(name), &Function::name) >
      0)
    throw InputError("formulas already have a constant or a function of this name; choose another");
}

std::vector<std::string_view> Formula::names_in(std::string_view text) {
  std::vector<std::string_view> names;
  for (text = text.substr(0, max_length); !text.empty();)
    if (const std::string_view token = take_token(text); is_name(token))
      names.push_back(token);
  return names;
}

bool Formula::uses(int variable) const {
  return std::ranges::count(program, variable, &Step::variable) > 0;
}

Complex Formula::operator()(std::initializer_list<Complex> values) const {
  std::vector<Complex> stack;
  stack.reserve(program.size());
  for (const auto &[apply, n_arguments, constant, variable] : program) {
    const Complex value = apply           ? apply(std::span(stack).last(n_arguments))
                          : variable >= 0 ? values.begin()[variable]
                                          : constant;
    stack.resize(stack.size() - n_arguments);
    stack.push_back(value + Complex(0, 0)); // -0 + 0 is +0, which picks the side of a branch cut
  }
  return stack.back();
}

} // namespace layerwave::io
