#pragma once

#include "base/fingerprint.h"

#include <layerwave/types.h>

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace layerwave::io {

/// The refractive index n + ik of a material against the wavelength in vacuum, from a YAML file of
/// the refractiveindex.info database or a CSV file with the columns wavelength, n and perhaps k.
///
/// Tables of n and of k are each interpolated linearly in the wavelength, and never extrapolated.
/// Their rows may come in any order, and those of one wavelength are averaged.
class OpticalConstants {
public:
  /// The limit of a file's size, which leaves room for some 400,000 rows.
  static constexpr std::size_t max_bytes = std::size_t(16) << 20U;

  /// Whether the text ends in .yml, .yaml or .csv in any letter case, perhaps inside double quotes.
  static bool is_file_name(std::string_view text);

  /// Takes decoded text, whose kind follows from the ending of `file`. Throws InputError, naming
  /// `file` and the line, for what is malformed, and if no wavelength has both n and k.
  OpticalConstants(std::string_view text, std::string file);
  static OpticalConstants read(const std::filesystem::path &path);

  /// True for YAML. The wavelengths of a CSV file are in the scene's unit.
  bool is_in_micrometres() const { return is_yaml; }

  /// n + ik at a wavelength in the file's unit. Throws InputError outside the range that n and k
  /// share, where k is negative, and where n is not that of a material. Several threads may call
  /// this at once.
  Complex index(double wavelength) const;

  /// Equal for two wavelengths if and only if no kink of a table lies between them, so that index()
  /// is smooth from one to the other. A wavelength on a kink counts to the piece above it.
  std::size_t piece(double wavelength) const;

  /// Of the numbers and their unit, not of the file's name or comments.
  internal::Fingerprint fingerprint() const;

private:
  class YamlReader;

  /// A wavelength, and n or k there.
  using Row = std::array<double, 2>;

  void read_csv(std::string_view text);
  void find_range_and_kinks();
  /// "from 0.3 to 2.5 um", for messages.
  std::string describe(double from, double to) const;
  const char *unit() const { return is_yaml ? " um" : " in the scene's unit"; }

  std::string name;
  bool is_yaml = false;
  int formula = 0; ///< the database's number of the formula for n, or 0 for a table
  std::vector<double> coefficients;
  std::vector<Row> n_rows, k_rows;  ///< by rising wavelength; without rows, k is 0
  double shortest = 0, longest = 0; ///< the range that n and k share
  std::vector<double> kinks;        ///< strictly inside that range, rising
};

} // namespace layerwave::io
