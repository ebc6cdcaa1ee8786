#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// What the scattered field sends to infinity, as OutgoingWave defines it. All functions are
/// collective.
class Radiation {
public:
  /// With `is_total` it includes what the sources send by themselves.
  explicit Radiation(const SolutionState &solved, bool is_total = false);

  /// [direction × waves + wave]
  std::vector<Complex> far_field(const std::vector<double> &degrees,
                                 unsigned int polarisation = 0) const;

  /// For each wave, the power that goes into a half-space that has a far field.
  std::vector<double> half_space_power(bool upward) const;

  /// [outgoing wave × waves + wave]
  std::vector<Complex> amplitudes(std::size_t n,
                                  const std::function<OutgoingWave(std::size_t)> &outgoing) const;

private:
  /// Panels that are horizontal translates, so that φ on one gives φ on all.
  struct Family {
    std::array<LayeredPoint, n_nodes> points;
    Nodal normals;
    std::vector<double> shifts;
    /// [member × waves + wave]: a·weight times the scattered field, and its normal derivative.
    std::vector<std::array<Nodal, 2>> moments;
  };

  /// Adds this rank's share of all amplitudes through a grid, if that is faster than project().
  bool project_on_grid(std::span<const OutgoingWave> outgoing, Complex *integrals) const;
  /// Adds this rank's share of the amplitude for each wave.
  void project(const OutgoingWave &outgoing, Complex *integrals) const;

  const SolutionState &solution;
  bool has_sources;
  std::vector<Family> families;
};

} // namespace layerwave::internal
