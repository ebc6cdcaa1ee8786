#pragma once

#include "base/message.h"
#include "text/units.h"

#include <vector>

namespace layerwave::io {

/// What a file of optical constants says.
struct OpticalData {
  /// Each has a wavelength, and n or k there.
  using Rows = std::vector<std::array<double, 2>>;

  /// " um", for messages.
  std::string unit_name() const {
    return unit ? internal::message(' ', unit->symbol) : " in the scene's unit";
  }
  /// "from 0.3 to 2.5 um".
  std::string describe(double from, double to) const {
    return (from == to ? internal::message("at ", from)
                       : internal::message("from ", from, " to ", to)) +
           unit_name();
  }

  /// The file's.
  std::string name;
  /// Of the wavelengths; the scene's if there is none.
  std::optional<Unit> unit = {};
  /// The number of the dispersion formula for n, or 0 for a table.
  int formula = 0;
  std::vector<double> coefficients = {};
  /// The formula's range.
  double shortest = 0, longest = 0;
  /// Without rows, k is 0.
  Rows n_rows = {}, k_rows = {};
  /// About what is probably not meant.
  std::vector<std::string> warnings = {};
};

/// Both take decoded text, and throw InputError, naming `file` and the line, for what is malformed
/// or has no n. The rows keep the file's order.
OpticalData read_optical_yaml(std::string_view text, const std::string &file);
OpticalData read_optical_table(std::string_view text, const std::string &file);

} // namespace layerwave::io
