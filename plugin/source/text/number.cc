#include "text/number.h"

#include "text/expression.h"
#include "text/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace layerwave::io {
namespace {

bool is_unit(char c) {
  return c == 'i' || c == 'j' || c == 'I' || c == 'J';
}

// Whether an i or j stands alone, not as part of pi or sin.
bool has_unit(std::string_view text) {
  for (std::size_t n = 0; n < text.size(); ++n)
    if (is_unit(text[n]) && (n == 0 || !is_letter(text[n - 1])) &&
        (n + 1 == text.size() || !is_letter(text[n + 1])))
      return true;
  return false;
}

// Cuts before each of the two operators where it joins two operands outside parentheses.
std::vector<std::string_view> cut_before(std::string_view text, char first, char second) {
  std::vector<std::string_view> parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t n = 0; n < text.size(); ++n) {
    depth += (text[n] == '(') - (text[n] == ')');
    if (depth != 0 || (text[n] != first && text[n] != second) || text.substr(n, 2) == "**")
      continue;
    const std::string_view before = trim(text.substr(start, n - start));
    const bool in_exponent = n >= 2 && (text[n - 1] == 'e' || text[n - 1] == 'E') &&
                             (is_digit(text[n - 2]) || text[n - 2] == '.');
    if (before.empty() || in_exponent ||
        std::string_view("+-*/^").find(before.back()) != std::string::npos)
      continue;
    parts.push_back(text.substr(start, n - start));
    start = n;
  }
  parts.push_back(text.substr(start));
  return parts;
}

// "-60 -90" is a list without its comma more often than a difference.
void refuse_missing_comma(const std::vector<std::string_view> &terms, std::string_view text) {
  for (std::size_t n = 1; n < terms.size(); ++n)
    if (trim(terms[n - 1]).end() != terms[n - 1].end() && terms[n].size() > 1 &&
        terms[n][1] != ' ' && terms[n][1] != '\t' && !has_unit(terms[n]))
      throw InputError(quote(text) + " is ambiguous: put a comma between the items of a list, or "
                                     "a space after the sign of a difference");
}

// The inside of a text that is one pair of parentheses.
std::optional<std::string_view> inside(std::string_view text) {
  if (!text.starts_with('(') || !text.ends_with(')'))
    return {};
  int depth = 0;
  for (const char c : text.substr(0, text.size() - 1))
    if ((depth += (c == '(') - (c == ')')) == 0)
      return {};
  return text.substr(1, text.size() - 2);
}

Complex parse_factor(std::string_view text, bool is_divisor) {
  if (inside(text))
    return parse_complex(text);
  if (!has_unit(text))
    return parse_real(text);
  if (text.size() == 1)
    return {0, 1};
  const std::string_view size =
      trim(is_unit(text[0]) ? text.substr(1) : text.substr(0, text.size() - 1));
  if (is_divisor || !plain_number(size) || !(is_unit(text.front()) || is_unit(text.back())))
    throw InputError("cannot read " + quote(text) + " as part of a complex number such as 4+0.1i");
  return {0, *plain_number(size)};
}

// muparser is real, so sums and products that hold an i are taken apart here.
Complex parse_term(std::string_view text) {
  text = trim(text);
  Complex product = text.starts_with('-') ? -1 : 1;
  if (text.starts_with('-') || text.starts_with('+'))
    text = trim(text.substr(1));
  const auto factors = cut_before(text, '*', '/');
  for (std::size_t n = 0; n < factors.size(); ++n) {
    const bool divides = n > 0 && factors[n].starts_with('/');
    const Complex factor = parse_factor(trim(factors[n].substr(n > 0)), divides);
    product = divides ? product / factor : product * factor;
  }
  return product;
}

} // namespace

std::optional<double> plain_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-"))
    text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || !std::isfinite(value))
    return {};
  const std::size_t length = end - text.data();
  if (length == text.size())
    return value;
  if (text[length] != 'd' && text[length] != 'D')
    return {};
  std::string fortran(text); // 1.5D-3
  fortran[length] = 'e';
  return plain_number(fortran);
}

double parse_real(std::string_view text) {
  text = trim(text);
  if (const auto value = plain_number(text))
    return *value;
  if (text.empty())
    throw InputError("a number is missing");
  check_expression_limits(text);
  if (has_unit(text))
    throw InputError("a real number is expected, not " + quote(text));
  refuse_missing_comma(cut_before(text, '+', '-'), text);
  const std::string word(trim(fold(text)));
  const double value =
      word == "nan" || word == "inf" || word == "infinity" ? NAN : Expression(text)();
  if (!std::isfinite(value))
    throw InputError(quote(text) + " is not a finite number");
  return value;
}

Complex parse_complex(std::string_view text) {
  text = trim(text);
  check_expression_limits(text);
  if (const auto content = inside(text)) {
    const auto parts = split(*content, ',');
    if (parts.size() == 2)
      return {parse_real(parts[0]), parse_real(parts[1])};
    return parse_complex(*content);
  }
  if (!has_unit(text))
    return parse_real(text);
  if (split(text, ',').size() > 1)
    throw InputError(quote(text) + " is a list where one value is expected; decimals take a point");
  const auto terms = cut_before(text, '+', '-');
  refuse_missing_comma(terms, text);
  Complex sum = 0;
  for (const std::string_view term : terms)
    sum += parse_term(term);
  if (!std::isfinite(std::abs(sum)))
    throw InputError(quote(text) + " is not a finite number");
  return sum;
}

} // namespace layerwave::io
