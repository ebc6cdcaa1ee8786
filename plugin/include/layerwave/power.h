#pragma once

#include <layerwave/types.h>
#include <layerwave/unpacking.h>

#include <array>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace layerwave {

/// Where the power of one incident wave goes. Power through a curve is Im ∫ a ū ∂u/∂n ds, so a
/// unit plane wave carries a·k for each unit of width. A term that does not exist is left empty.
struct PowerBudget {
  /// What the scattered field carries away in one guided mode.
  struct Guided {
    /// The mode's β.
    double propagation_constant = 0;
    /// Toward -x.
    double left = 0;
    /// Toward +x.
    double right = 0;
  };

  /// What the obstacles take from the background: `scattered` plus all that is `absorbed`. A relief
  /// counts as the region between its curve and its base. Where a source lies on a side, the fluxes
  /// that are singular there are NaN.
  double extinction = 0;
  /// What the scattered field carries out through the obstacles' boundaries.
  double scattered = 0;
  /// What it radiates into the upper half-space, if that is open and lossless.
  std::optional<double> up = {};
  /// The same for the lower half-space.
  std::optional<double> down = {};
  /// What it carries in each mode that travels without loss; none in a lossy medium.
  std::vector<Guided> guided = {};
  /// For each obstacle, with all its copies and without the obstacles that it holds. That
  /// which holds the point source counts the source's power as a negative part.
  std::vector<double> absorbed = {};
  /// In a lossy medium, the rest of `scattered`, which heats the layers and walls.
  std::optional<double> dissipated = {};
  /// In a lossless medium, |extinction - up - down - guided - absorbed| over the largest of them,
  /// with the extinction taken from the boundaries alone. It is at most 10 × the tolerance.
  ///
  /// A weak scatterer's extinction is a small remainder of much larger fluxes. Where that explains
  /// a larger miss, this is relative to those fluxes, and `extinction` and `scattered` are the sums
  /// of their parts, which keep their digits. It is empty if a leaky mode is too sharp for the far
  /// field to be integrated; `up` or `down` is then the rest of `scattered`.
  std::optional<double> imbalance = {};
  /// a·k of a plane wave: a power divided by it is a cross section, a length.
  std::optional<double> intensity = {};
};

/// Where the power of the total field ends, as shares of that which comes in or is emitted. They
/// add up to 1, and each is within 10 × the tolerance.
struct PowerShares {
  /// That power. A plane wave's is for a period, or for a unit of width. That of a mode which fades
  /// is taken where it meets the first obstacle.
  double incident = 0;
  /// Radiated into the upper half-space, if that is open and lossless.
  std::optional<double> up = {};
  /// The same for the lower one.
  std::optional<double> down = {};
  /// In each mode with Im β below 1e-8 Re β, a leaky one too. Any other leaves its power where it
  /// loses it.
  std::vector<PowerBudget::Guided> guided = {};
  /// Absorbed in each layer, as its reliefs shape it.
  std::vector<double> layers = {};
  /// In each obstacle, with its copies and its sheet.
  std::vector<double> obstacles = {};
  /// In the sheet of each interface.
  std::vector<double> sheets = {};
  /// In the floor.
  double floor = 0;
  /// In the ceiling.
  double ceiling = 0;
  /// How far their sum misses 1. It is empty if one share, or the whole, was taken from the others.
  std::optional<double> imbalance = {};
  /// Of a point of space, what obstacles guide along z without loss. It is what the others leave.
  double axial = 0;
};

/// A place at which the amplitude of one of the layers' modes is measured.
struct Port {
  /// Its x.
  double position = 0;
  /// Whether the measured wave travels toward +x.
  bool rightward = true;
  /// It picks the nearest mode, guided, lossy or leaky. It is β over the vacuum's wavenumber for
  /// light, and else over the first layer's.
  Complex effective_index = 1;
  /// For messages and files.
  std::string name = {};
};

/// What one wave sends through a Port.
struct PortAmplitude {
  /// Of the mode that was picked.
  Complex effective_index = 0;
  /// The coefficient of the mode with β ∫ a u² dy = 1, over the root of the incident power. Its
  /// squared modulus is the efficiency; for a plane wave that is a cross section.
  Complex amplitude = 0;
};

/// What is left of a plane wave in its own direction and in the mirror's, as factors of u. NaN
/// where there is no such wave.
struct Specular {
  /// The reflected wave over the incident one, at the first boundary that it meets.
  Complex reflection = std::numeric_limits<double>::quiet_NaN();
  /// The transmitted wave at the last interface, over the same.
  Complex transmission = std::numeric_limits<double>::quiet_NaN();
  /// For Physics::vector those two are the s parts of E, at the wave's own azimuth, and this is the
  /// p part of the first.
  Complex reflection_p = std::numeric_limits<double>::quiet_NaN();
  /// That of the second.
  Complex transmission_p = std::numeric_limits<double>::quiet_NaN();
};

/// The angles ψ and Δ, in degrees, with tan ψ exp(-iΔ) = r_p/r_s and 0 ≤ Δ < 360. That is the
/// ellipsometers' convention, in which bare silicon has Δ just below 180.
std::array<double, 2> ellipsometry(Complex reflection_te, Complex reflection_tm);

/// A plane wave that leaves a grating: amplitude × exp(i(λx ± κy)), with κ > 0 and
/// λ = k cos θ + 2π order/period for the incident k and θ. It is a part of the total field.
struct DiffractionOrder {
  /// Whether it travels in the upper half-space.
  bool is_up = true;
  /// n.
  int order = 0;
  /// Its direction of travel.
  double degrees = 0;
  /// Its value at the origin.
  Complex amplitude = 0;
  /// Its share of the incident power.
  double efficiency = 0;
  /// The φ of its direction, within ±90°. For a wave at an azimuth, k cos θ above is its part along
  /// x, and each order has the wave's factor exp(i kz z).
  double azimuth = 0;
  /// For Physics::vector `amplitude` is that of E in the s part, along (-sin φ, 0, cos φ), and this
  /// is that in the p part, whose H lies so.
  Complex amplitude_p = 0;
};

/// The Mueller matrix, by rows, of a Jones matrix [out][in] with s before p. The Stokes vector is
/// (|p|² + |s|², |p|² - |s|², 2 Re(p s̄), 2 Im(p s̄)).
std::array<std::array<double, 4>, 4>
mueller_matrix(const std::array<std::array<Complex, 2>, 2> &jones);

} // namespace layerwave

/// \cond
LAYERWAVE_UNPACKS(layerwave::DiffractionOrder, &layerwave::DiffractionOrder::is_up,
                  &layerwave::DiffractionOrder::order, &layerwave::DiffractionOrder::degrees,
                  &layerwave::DiffractionOrder::amplitude,
                  &layerwave::DiffractionOrder::efficiency);
/// \endcond
