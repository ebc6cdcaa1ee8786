#pragma once

#include "text/optical_data.h"

namespace layerwave::io {

/// The refractive index n + ik of a material against the wavelength in vacuum, from a YAML file of
/// the refractiveindex.info database or from a table.
///
/// Tables of n and of k are each interpolated linearly in the wavelength, and never extrapolated.
/// Their rows may come in any order, and those of one wavelength are averaged.
class OpticalConstants : private OpticalData {
public:
  /// The limit of a file's size, which leaves room for some 400,000 rows.
  static constexpr std::size_t max_bytes = std::size_t(16) << 20U;

  /// Takes decoded text. Throws InputError, naming `file` and the line, for what is malformed.
  OpticalConstants(std::string_view text, const std::string &file);

  using OpticalData::unit, OpticalData::warnings;

  /// n + ik at a wavelength in the file's unit. Throws InputError outside the range that n and k
  /// share, where k is negative, and where n is not that of a material. Several threads may call
  /// this at once.
  Complex index(double wavelength) const;

  /// Equal for two wavelengths if and only if no kink of a table lies between them, so that index()
  /// is smooth from one to the other. A wavelength on a kink counts to the piece above it.
  std::size_t piece(double wavelength) const;

private:
  /// Makes `shortest` and `longest` the range that n and k share.
  void find_range();
  void find_kinks();

  /// A remark for messages, if k covers less than n does.
  std::string limit_of_k;
  /// Strictly inside the range, rising.
  std::vector<double> kinks;
};

} // namespace layerwave::io
