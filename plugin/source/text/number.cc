#include "text/number.h"

#include "text/formula.h"
#include "text/text.h"

#include <charconv>
#include <cmath>

namespace layerwave::io {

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

double parse_real(std::string_view text, const Parameters *parameters) {
  const Complex value = parse_complex(text, parameters);
  if (value.imag() != 0)
    throw InputError("a real number is expected, not " + quote(trim(text)));
  return value.real();
}

Complex parse_complex(std::string_view text, const Parameters *parameters) {
  text = trim(text);
  const std::optional<double> plain = plain_number(text);
  const Complex value = plain ? *plain : Formula(text, {}, true, parameters)();
  if (!std::isfinite(std::abs(value)))
    throw InputError(quote(text) + " is not a finite number");
  return value;
}

} // namespace layerwave::io
