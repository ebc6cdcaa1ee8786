#pragma once

#include "bem/potential.h"
#include "parallel/communicator.h"
#include "scattering/background.h"

#include <layerwave/power.h>

#include <atomic>

namespace layerwave::internal {

struct FoundShares;

/// The total field on one side of a panel and, if that is the layered medium, the background.
struct Traces {
  Nodal value, normal_derivative;
  Nodal background, background_derivative;
};

/// Density::background, if that holds the field in this layer; or else null.
inline const std::array<Nodal, 2> *known_background(const Density &density, unsigned int layer,
                                                    std::size_t wave) {
  return density.background.empty() || density.element.face_in(0)->layer != layer
             ? nullptr
             : &density.background[wave];
}

/// The field at a point.
struct PointField {
  WaveSample total, background;
  /// Not formed as a difference where that can be avoided.
  WaveSample scattered;
};

/// The densities that solve a problem for some waves. Its functions are collective unless they
/// take a Density.
struct SolutionState {
  std::size_t n_waves() const { return backgrounds.size(); }

  /// [wave × targets + target]: the field of the densities in each target's region, which is the
  /// incident field less the total one. If some `waves` are given, they take the place of all.
  std::vector<FieldValue> potentials(const std::vector<Target> &targets,
                                     const std::vector<unsigned int> &target_regions,
                                     std::vector<std::size_t> waves = {}) const;

  /// [wave × points + point]; zero in an impenetrable body, and unless it is `wanted`. For
  /// Maxwell's equations each has two entries in a row, by channels.
  std::vector<PointField>
  fields(const std::vector<Location> &locations, bool gradients,
         const std::function<bool(std::size_t wave, std::size_t point)> &wanted = {}) const;

  /// Null unless the density is an arm of that wave's source.
  const SingularTrace::Arm *arm_of(const Density &density, std::size_t wave) const {
    return wave < singular.size() && singular[wave] ? singular[wave]->arm_of(density.element)
                                                    : nullptr;
  }
  /// The true values at the nodes. On an arm they are not those of its polynomial.
  std::vector<Complex> at_nodes(const Density &density, std::size_t wave) const;
  /// `face` is one of Element::open_sides().
  Traces traces(const Density &density, const Face &face, std::size_t wave) const;

  std::shared_ptr<const Layout> layout;
  std::shared_ptr<const Communicator> ranks;
  std::vector<Region> regions;
  std::vector<Background> backgrounds;
  /// This rank's, with a set of unknowns for each wave.
  std::vector<Density> densities;
  /// For each wave: null unless its source lies on a side; and there the remainder at the source.
  std::vector<std::shared_ptr<const SingularTrace>> singular;
  std::vector<WaveSample> remainders;
  /// The part of the densities' field that a periodic kernel has withheld: minus amplitude × wave.
  struct Restored {
    unsigned int region;
    Wave wave;
    Complex amplitude;
  };
  std::vector<Restored> restored;
  /// Of a grating, which has one wave. With each order, the amplitude of each
  /// polarisation in the scattered field.
  std::vector<DiffractionOrder> orders;
  std::vector<std::array<Complex, 2>> scattered_amplitudes;
  double tolerance = 0;
  /// For each wave, the error that the tolerance allows in the traces, over the background.
  std::vector<double> field_errors;
  /// Empty unless the solve has checked them.
  std::vector<PowerBudget> budgets;
  /// Null until they are asked for.
  using Shares = std::atomic<std::shared_ptr<const std::vector<FoundShares>>>;
  std::shared_ptr<Shares> shares = std::make_shared<Shares>();

  std::size_t n_unknowns = 0, n_panels = 0;
  unsigned int n_refinements = 0;
  std::vector<unsigned int> iterations;
  std::vector<double> residuals, error_estimates;
  double setup_seconds = 0, solve_seconds = 0;
};

} // namespace layerwave::internal
