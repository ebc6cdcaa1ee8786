#pragma once

#include <layerwave/substance.h>

#include <cstdint>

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

/// What a law knows beside its values.
struct LawInternals {
  /// Equal for two frequencies with no kink between them, such as a row of a table makes.
  static std::uint64_t piece(const Law &law, const Frequency &frequency);
  static std::uint64_t piece(const Substance &substance, const Frequency &frequency);
  /// About the files that its numbers came from.
  static std::vector<std::string> warnings(const Substance &substance);
  /// ε = n², with the kinks and the warnings of n.
  static Law squared(Law index);
};

} // namespace layerwave::internal
