#pragma once

#include <layerwave/substance.h>

namespace layerwave::internal {

// In SI units, from CODATA 2018.
inline constexpr double speed_of_light = 299792458, vacuum_permittivity = 8.8541878128e-12,
                        vacuum_permeability = 1.25663706212e-6;
/// ħ in eV s.
inline constexpr double planck_constant = 6.582119569509067e-16;

/// The most frequencies of a sweep or a pulse.
inline constexpr std::size_t max_frequencies = 100000;

/// ω in radians per second, which may be complex, with lengths in `unit` metres.
inline Frequency angular_frequency(Complex omega, double unit) {
  return {omega, omega * unit / speed_of_light, unit};
}

/// For messages: in hertz, or by its wavelength if that is all that is known or it is light.
std::string describe(const Frequency &frequency);

/// The formula or the file that a law was made from.
struct LawSource {
  /// A law with this source.
  Law attached_to(Law law) && {
    law.source = std::make_shared<const LawSource>(std::move(*this));
    return law;
  }
  /// Null for a constant, and for a function of the user's.
  static const LawSource *of(const Law &law) { return law.source.get(); }
  static const std::function<Complex(const Frequency &)> &function_of(const Law &law) {
    return law.law;
  }

  std::string text;
  /// Empty for a formula. A file gives n, or ε = n².
  std::string file = {};
  bool is_squared = false;
  /// Equal for two frequencies with no kink between them, such as a row of a table makes.
  std::function<std::size_t(const Frequency &)> piece = {};
  std::vector<std::string> warnings = {};
};

} // namespace layerwave::internal
