#include "text/expression.h"

#include "base/numbers.h"
#include "text/text.h"

#include <muParser.h>

#include <algorithm>
#include <charconv>

namespace layerwave::io {
namespace {

bool is_lower_case(char c) {
  return c >= 'a' && c <= 'z';
}

// A lone = would assign, and so is refused.
constexpr std::array<std::string_view, 6> two_letter_operators{"<=", ">=", "==", "!=", "&&", "||"};

// Into muparser's dialect: lower case, ^ for **, and the * that people leave out of 2pi or 3t.
std::string translate(std::string_view text) {
  std::string lower(text), out;
  std::ranges::transform(lower, lower.begin(), [](char c) {
    return c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c == '\t' ? ' ' : c;
  });
  for (std::string_view rest = lower; !rest.empty();) {
    std::size_t length = 1;
    if (is_lower_case(rest[0])) {
      while (length < rest.size() && (is_lower_case(rest[length]) || is_digit(rest[length])))
        ++length;
      out += rest.substr(0, length);
      // muparser wants a function's parenthesis right after its name.
      if (const auto next = rest.find_first_not_of(' ', length);
          next != std::string::npos && rest[next] == '(')
        length = next;
    } else if (is_digit(rest[0]) || rest[0] == '.') {
      double value = 0;
      const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
      if (error != std::errc())
        throw InputError(quote(text) + " holds a number that is malformed or out of range");
      length = end - rest.data();
      const std::string_view before = trim(out), after = trim(rest.substr(length));
      const bool is_factor = !after.empty() && is_lower_case(after[0]);
      if (is_factor && (before.ends_with('/') || before.ends_with('^')))
        throw InputError(quote(text) + " is ambiguous; add * and parentheses");
      out.append(rest.substr(0, length)).append(is_factor ? "*" : "");
    } else if (rest.starts_with("**")) {
      out += '^';
      length = 2;
    } else if (std::ranges::count(two_letter_operators, rest.substr(0, 2)) > 0) {
      out += rest.substr(0, length = 2);
    } else if (std::string_view("+-*/^(),<>?: ").find(rest[0]) != std::string::npos) {
      out += rest[0];
    } else {
      throw InputError(quote(text) + " holds a character that belongs in no number or formula");
    }
    rest.remove_prefix(length);
  }
  return out;
}

} // namespace

void check_expression_limits(std::string_view text) {
  if (text.size() > Expression::max_length)
    throw InputError(message("a formula may have at most ", Expression::max_length, " characters"));
  int depth = 0;
  for (const char c : text) {
    depth += (c == '(') - (c == ')');
    if (depth > Expression::max_depth)
      throw InputError(message("parentheses may nest at most ", Expression::max_depth, " deep"));
    if (depth < 0)
      break;
  }
  if (depth != 0)
    throw InputError("the parentheses of " + quote(text) + " do not match");
}

struct Expression::Parser {
  mu::Parser formula;
  double t = 0;
};

Expression::Expression(std::string_view text, const std::string &variable)
    : parser(std::make_shared<Parser>()) {
  check_expression_limits(text);
  mu::Parser &formula = parser->formula;
  try {
    formula.DefineConst("pi", internal::pi);
    if (!variable.empty())
      formula.DefineVar(variable, &parser->t);
    formula.SetExpr(translate(text));
    formula.Eval();
  } catch (const mu::ParserError &error) {
    const std::string_view token = trim(error.GetToken());
    if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && !token.empty() && is_lower_case(token[0]))
      throw InputError("cannot read " + quote(text) + ": " + quote(token) + " is not " +
                       (variable.empty() ? "a number" : variable) + ", pi or a known function");
    throw InputError("cannot read " + quote(text) +
                     (variable.empty() ? " as a number: " : " as a formula in " + variable + ": ") +
                     error.GetMsg().substr(0, 80));
  }
  if (formula.GetNumResults() != 1)
    throw InputError(quote(text) + " is a list where one value is expected; decimals take a point");
}

double Expression::operator()(double t) const {
  parser->t = t;
  return parser->formula.Eval();
}

} // namespace layerwave::io
