#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace layerwave::io {

/// What a column of a table measures. A `spectral` column places a row in the spectrum, by any of
/// the first four dimensions of Unit.
enum class Measure { none, length, time, signal, spectral };

/// 10^exponent times the metre, the electronvolt, the hertz, the inverse metre, the second, or the
/// volt, ampere or pascal of a signal.
struct Unit {
  enum Dimension { length, energy, frequency, inverse_length, time, signal };

  Dimension dimension = length;
  int exponent = 0;
  /// For messages.
  std::string_view symbol = "m";
};

/// The unit of that measure with this symbol or name, in the form that table_header.h's plain()
/// gives it.
std::optional<Unit> find_unit(std::string_view word, Measure measure);

/// "m, cm or mm", for messages.
std::string known_units(Measure measure);

/// value × 10^exponent, rounded as if it had been typed so. A product would leave 0.07 µm beside an
/// interface at 70 nm.
double times_power_of_ten(double value, int exponent);

} // namespace layerwave::io
