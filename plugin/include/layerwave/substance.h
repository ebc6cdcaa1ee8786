#pragma once

#include <layerwave/medium.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

namespace layerwave {

class Substance;
namespace internal {
struct Constants;
struct LawSource;
const Constants &constants_of(const Substance &substance);
} // namespace internal

/// What the field u of a Scene is, and so how a Substance gives k and the flux weight a.
enum class Physics {
  /// Whatever obeys Δu + k²u = 0: the substances give k and a themselves.
  wavenumbers,
  /// Light or radar, with u the E along the invariant axis and a = 1/μ.
  te,
  /// The same, with u the H along that axis and a = 1/ε.
  tm,
  /// The pressure in fluids, with a = 1/ρ.
  sound,
  /// The displacement along the axis in solids (SH), with a the shear modulus ρc².
  shear,
  /// Light or radar by Maxwell's equations, which may vary along the axis. Materials and conditions
  /// are given as for TE, and u is the E along the axis.
  vector
};

/// Which field u is, for light and radar: E along the invariant axis, or H.
enum class Polarisation { te, tm };

/// The frequency of a problem, as far as it is known. An unknown member is zero.
///
/// A Pulse is solved at frequencies above the real axis, so a law must take them as complex.
struct Frequency {
  /// From hertz, in a problem whose unit of length is `unit` metres.
  static Frequency hertz(double cycles, double unit = 1);
  /// From the wavelength of light in vacuum, in the problem's unit of length. Hertz, electronvolts
  /// and the files of refractiveindex.info need that unit, in metres.
  static Frequency wavelength(double in_vacuum, double unit = 0);

  /// ω, in radians per second.
  Complex angular = 0;
  /// ω/c of light, in radians per unit of length.
  Complex vacuum_wavenumber = 0;
  /// The unit of length, in metres.
  double length_unit = 0;
};

/// A material's number or an impedance, as it depends on the frequency. Threads may share it.
class Law {
public:
  /// A constant.
  template <typename Number, typename = std::enable_if_t<std::is_convertible_v<Number, Complex>>>
  Law(Number value) : fixed(value) {}
  /// Any function, which several threads may call at once.
  explicit Law(std::function<Complex(const Frequency &)> function);
  /// A complex formula in f (Hz), omega, wavelength and eV: `3.7 - 9.1^2/(eV*(eV + 0.07i))`.
  static Law formula(const std::string &text);
  /// n + ik from a YAML file of refractiveindex.info, or from a table such as one with the columns
  /// wavelength, n and k. It is interpolated, and never extrapolated.
  static Law refractive_index(const std::filesystem::path &file);

  /// Throws InputError if the frequency lacks what the law needs, or is beyond its range.
  Complex operator()(const Frequency &frequency) const { return law ? law(frequency) : fixed; }
  /// Whether it was made from a number.
  bool is_constant() const { return !law; }

private:
  friend struct internal::LawSource;

  Complex fixed = 0;
  std::function<Complex(const Frequency &)> law;
  std::shared_ptr<const internal::LawSource> source;
};

/// A sheet of no thickness: for light or radar its conductivity in siemens, by which the tangential
/// H jumps with the tangential E; or, in any physics, its constants.
using SheetLaw = std::variant<Law, Sheet>;

/// What a layer or an obstacle is made of. It keeps its own constants, from which the physics of a
/// Scene takes a Material for each frequency.
///
/// A number that is not finite or has gain throws InputError: at once if all the laws are constant,
/// and else at the frequency where it is so.
class Substance {
public:
  /// The same at every frequency.
  Substance(const Material &constant);
  /// Any function, which several threads may call at once.
  explicit Substance(std::function<Material(const Frequency &)> function);

  /// From k and the flux weight. It suits any physics.
  static Substance wavenumber(const Law &k, const Law &flux_weight = 1);
  /// For light or radar: from the relative ε and μ, and a conductivity in S/m, which adds iσ/ωε₀ to
  /// ε.
  static Substance from_permittivity(const Law &epsilon, const Law &mu = 1,
                                     const Law &conductivity = 0);
  /// The same from n = √(εμ).
  static Substance from_index(const Law &index, const Law &mu = 1);
  /// from_permittivity() for that polarisation alone, which then is that of its scene.
  static Substance permittivity(Polarisation polarisation, const Law &epsilon, const Law &mu = 1,
                                const Law &conductivity = 0);
  /// Likewise from_index().
  static Substance refractive_index(Polarisation polarisation, const Law &index, const Law &mu = 1);
  /// For sound, with the speed in m/s. The attenuation is in decibels per wavelength. A porous
  /// material has a speed with Im c < 0 and a density with Im ρ > 0.
  static Substance fluid(const Law &sound_speed, const Law &density, const Law &attenuation = 0);
  /// For shear waves, likewise.
  static Substance solid(const Law &shear_speed, const Law &density, const Law &attenuation = 0);

  /// Throws InputError if it is not a substance of that physics, if the frequency lacks what a law
  /// needs, or if the result is not passive.
  Material material(const Frequency &frequency, Physics physics) const;
  /// The same in the physics that it names itself.
  Material operator()(const Frequency &frequency) const;

private:
  explicit Substance(std::shared_ptr<const internal::Constants> given);
  friend const internal::Constants &internal::constants_of(const Substance &substance);

  std::shared_ptr<const internal::Constants> constants;
};

} // namespace layerwave
