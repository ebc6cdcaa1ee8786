#pragma once

#include <optional>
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
};

} // namespace layerwave
